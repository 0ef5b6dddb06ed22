import type { Device } from '../../generated/commands/device.js';
import type { Queue } from '../../generated/commands/queue.js';
import { decodeSemaphoreWaitInfo } from '../../generated/decoders.js';
import { Result, SemaphoreWaitFlags } from '../../generated/enums.js';
import type { Fence } from '../../generated/handles.js';
import { FenceKind, QueueKind } from '../../generated/ids.js';
import {
  callAcquireNextImageKHR,
  callWaitForFences,
  callWaitSemaphores,
  type Supervisors,
} from '../../generated/supervision.js';
import { argumentRecords, recordsOfKind } from '../../runtime/frame.js';
import { isAlive, linksOf, RECORD, type HandleRecord } from '../../runtime/record.js';
import { deviceOf } from '../state.js';
import { checkTimelines, SUBMITTED, WAITED_TIMELINES } from './submit.js';
import { timelineOf } from './timeline.js';
import { waitAsync, type WaitPlan } from './wait.js';

type Acquired = ReturnType<typeof callAcquireNextImageKHR>;

/** `willSignal` says, for each object, whether submitted work signals it. */
function planFor(
  objects: readonly HandleRecord[],
  needsAll: boolean,
  willSignal: (object: HandleRecord, index: number) => boolean,
): Pick<WaitPlan<Result>, 'isTimeout' | 'timedOut' | 'onlyReads' | 'canEnd'> {
  const canSignal = (object: HandleRecord, index: number): boolean => isAlive(object) || willSignal(object, index);
  return {
    isTimeout: (result) => result === Result.TIMEOUT,
    timedOut: Result.TIMEOUT,
    onlyReads: true,
    canEnd: () => (needsAll ? objects.every(canSignal) : objects.some(canSignal)),
  };
}

function isSubmitted(fence: HandleRecord): boolean {
  return fence.state === SUBMITTED;
}

/** The queues that the user has asked for. No other can have work. */
export function queuesOf(device: HandleRecord): HandleRecord[] {
  return [...(linksOf(device).interned?.values() ?? [])].filter(({ kind }) => kind === QueueKind);
}

/**
 * Runs `use` with a fence behind all the work on each queue. Unlike `vkQueueWaitIdle`, waiting for those leaves
 * the queues free for JavaScript to use.
 */
export function withIdleFences<T>(device: Device, queues: readonly HandleRecord[], use: (fences: Fence[]) => T): T {
  const fences: Fence[] = [];
  try {
    for (const queue of queues) {
      const fence = device.createFence();
      fences.push(fence);
      (queue.object as Queue).submit([], fence);
    }
    return use(fences);
  } catch (error) {
    // A fence may not be destroyed before its submission ends, so one that got that far is left to the device.
    fences.splice(0, fences.filter((fence) => isSubmitted(fence[RECORD])).length);
    throw error;
  } finally {
    for (const fence of fences) fence.destroy();
  }
}

async function idle(
  device: HandleRecord,
  queues: readonly HandleRecord[],
  signal: AbortSignal | undefined,
): Promise<void> {
  signal?.throwIfAborted();
  if (queues.length === 0) return;
  const object = device.object as Device;
  // The fences are destroyed at once. The wait keeps them for as long as the driver needs them.
  await withIdleFences(object, queues, (fences) => object.waitForFencesAsync(fences, true, Infinity, { signal }));
}

export const promiseSupervisors = {
  vkWaitForFencesAsync(self, frame, count, _fencesAt, waitAll, _timeout, signal): Promise<Result> {
    const fences = recordsOfKind(FenceKind);
    const needsAll = waitAll || count === 1;
    const plan: WaitPlan<Result> = {
      ...planFor(fences, needsAll, isSubmitted),
      timeoutPosition: 4,
      attempt: (at) => callWaitForFences(self, at),
      // Submitting a fence needs it to itself. And Mesa waits for any of several objects by spinning.
      mayBlock: () => needsAll && fences.every(isSubmitted),
    };
    return waitAsync(frame, plan, signal);
  },

  vkWaitSemaphoresAsync(self, frame, waitInfoAt, _timeout, signal): Promise<Result> {
    checkTimelines(...WAITED_TIMELINES);
    const { flags, semaphores, values } = decodeSemaphoreWaitInfo(waitInfoAt);
    const needsAll = !(flags & SemaphoreWaitFlags.ANY) || semaphores.length === 1;
    const plan: WaitPlan<Result> = {
      ...planFor(argumentRecords(), needsAll, (semaphore, i) => (timelineOf(semaphore)?.promised ?? 0n) >= values[i]),
      timeoutPosition: 2,
      attempt: (at) => callWaitSemaphores(self, at),
      mayBlock: () => needsAll,
    };
    return waitAsync(frame, plan, signal);
  },

  vkAcquireNextImageKHRAsync(self, frame, _swapchain, _timeout, _semaphore, _fence, signal): Promise<Acquired> {
    const plan: WaitPlan<Acquired> = {
      timeoutPosition: 2,
      attempt: (at) => callAcquireNextImageKHR(self, at),
      isTimeout: ({ value }) => value === undefined,
      timedOut: { result: Result.TIMEOUT },
      onlyReads: false,
      // Presenting needs the swapchain to itself, and is what frees an image.
      mayBlock: () => false,
      canEnd: () => false,
    };
    return waitAsync(frame, plan, signal);
  },

  vkQueueWaitIdleAsync: (self, _frame, signal): Promise<void> => idle(deviceOf(self), [self], signal),
  vkDeviceWaitIdleAsync: (self, _frame, signal): Promise<void> => idle(self, queuesOf(self), signal),
} satisfies Partial<Supervisors>;
