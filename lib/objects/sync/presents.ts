// A present is work that no fence of a submission covers. Only the driver's own wait for the queue says that it has
// ended, so what it used is kept until one.
import { checkResult } from '../../runtime/results.js';
import { Result } from '../../generated/enums.js';
import { noteBinarySignals } from './binary-semaphores.js';
import { FenceKind, SwapchainKHRKind } from '../../generated/ids.js';
import { argumentRecords, recordsOfKind } from '../../runtime/frame.js';
import { deviceState } from '../device/device.js';
import {
  DeviceLostError,
  FullScreenExclusiveModeLostEXTError,
  OutOfDateKHRError,
  SurfaceLostKHRError,
} from '../../generated/errors.js';
import { plainQueueWaitIdle } from '../../generated/calls.js';
import { whyStuck } from './endless-waits.js';
import { Retainer } from '../device/retainer.js';
import { scopeOf, type HandleRecord, type Work } from '../../runtime/record.js';
import { callUsing, SwapchainCall } from './swapchain-calls.js';

/** Past this many destroyed objects, it is worth such a wait. */
const MOST_KEPT = 64;

/** The presents of a queue since the driver last said that it is idle. */
class Presents implements Work {
  readonly queue: HandleRecord<'Queue'>;
  readonly alone: readonly Work[] = [this];
  hasEnded = false;
  readonly #retainer = new Retainer();
  keptCount = 0;

  constructor(queue: HandleRecord<'Queue'>) {
    this.queue = queue;
  }

  keep(record: HandleRecord): void {
    if (this.hasEnded) return;
    this.#retainer.keep(record);
    this.keptCount++;
  }

  end(): void {
    this.hasEnded = true;
    this.queue.state.presents = null;
    this.#retainer.releaseAll();
  }
}

/** It passes over a queue whose work waits for JavaScript. */
export function waitForPresents(queue: HandleRecord<'Queue'>): void {
  callUsing(queue)?.pause();
  if (queue.state.presents === null || whyStuck(queue, Infinity)) return;
  try {
    plainQueueWaitIdle(queue);
  } catch (error) {
    if (!(error instanceof DeviceLostError)) throw error;
  }
  deviceState(queue).running.noteIdle(queue);
}

/** @after vkQueuePresentKHR */
export function notePresent(queue: HandleRecord<'Queue'>): void {
  for (const { state } of recordsOfKind(SwapchainKHRKind)) state.acquiredCount--;
  for (const { state } of recordsOfKind(FenceKind)) state.hasOtherSignal = true;
  if (!scopeOf(queue).safety) return;
  noteBinarySignals();
  if (((queue.state.presents as Presents | null)?.keptCount ?? 0) > MOST_KEPT) waitForPresents(queue);
  const presents = (queue.state.presents ??= new Presents(queue)) as Presents;
  for (const record of argumentRecords())
    if (!record.work?.includes(presents))
      record.work = [...(record.work ?? []).filter(({ hasEnded }) => !hasEnded), presents];
}

/**
 * With these errors the present counts as queued, and consumes its waits.
 * @failed vkQueuePresentKHR
 */
export function noteRejectedPresent(error: unknown, queue: HandleRecord<'Queue'>): unknown {
  const rejections = [OutOfDateKHRError, SurfaceLostKHRError, FullScreenExclusiveModeLostEXTError];
  if (rejections.some((Rejection) => error instanceof Rejection)) notePresent(queue);
  return error;
}

/**
 * It counts as queued from its start, as it does with every error that leaves the device usable.
 * @instead vkQueuePresentKHRAsync
 */
export function presentLater(
  queue: HandleRecord<'Queue'>,
  frame: number,
  signal: AbortSignal | undefined,
): Promise<Result> {
  signal?.throwIfAborted();
  notePresent(queue);
  return new SwapchainCall<Result>(frame, queue, checkResult, signal).promise;
}
