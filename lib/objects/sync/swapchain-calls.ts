// A present or an acquire that blocks on another thread. Each needs its queue or its swapchain to itself, so whatever
// would use one of those meanwhile waits for it first.
import { SwapchainKHRKind, vkQueueWaitIdle } from '../../generated/ids.js';
import { recordsOfKind } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { reportRefusals } from '../../runtime/results.js';
import type { Job } from '../../runtime/saved-call.js';
import { PendingCall } from '../device/pending.js';
import { queuesOf } from '../device/queue.js';

const running = new Set<SwapchainCall<unknown>>();

export class SwapchainCall<T> extends PendingCall<T> {
  /** Null for an acquire. */
  readonly queue: HandleRecord | null;
  readonly #outcomeOf: (frame: number) => T;
  readonly #job: Job;

  constructor(frame: number, queue: HandleRecord | null, outcomeOf: (frame: number) => T, signal?: AbortSignal) {
    super(frame, signal);
    this.queue = queue;
    this.#outcomeOf = outcomeOf;
    try {
      this.#job = this.saved.start(false, () => this.#finish());
    } catch (error) {
      this.settle(() => undefined as T);
      this.release();
      throw error;
    }
    running.add(this);
  }

  uses(record: HandleRecord): boolean {
    return record === this.queue || this.records.includes(record);
  }

  #finish(): void {
    running.delete(this);
    try {
      const outcome = this.saved.restore((frame) => {
        reportRefusals(frame, this.#job.refusals, false);
        return this.#outcomeOf(frame);
      });
      this.settle(() => outcome);
    } catch (error) {
      this.reject(error);
    }
    this.release();
  }

  pause(): void {
    if (!running.has(this)) return;
    this.#job.join();
    this.#finish();
  }

  beforeEnd(): void {
    this.pause();
  }

  abandon(): void {
    // The driver cannot be stopped.
  }

  interrupt(): void {
    // It ends by itself.
  }
}

/** One that is using this queue or swapchain, if any. */
export function callUsing(record: HandleRecord): SwapchainCall<unknown> | undefined {
  return running.size === 0 ? undefined : [...running].find((each) => each.uses(record));
}

/** @before vkQueue* vkAcquireNextImage* vkCreateSwapchainKHR vkGetSwapchainImagesKHR @first */
export function finishSwapchainCalls(command: number, isAsync: boolean, queue?: HandleRecord<'Queue'>): void {
  // That twin awaits them instead.
  if (running.size === 0 || (isAsync && command === vkQueueWaitIdle)) return;
  for (const record of [...(queue ? [queue] : []), ...recordsOfKind(SwapchainKHRKind)]) callUsing(record)?.pause();
}

/** @before vkDeviceWaitIdle @first */
export function finishPresents(device: HandleRecord<'Device'>, isAsync: boolean): void {
  if (!isAsync) for (const queue of queuesOf(device)) callUsing(queue)?.pause();
}
