import { Result } from '../../generated/enums.js';
import { FullScreenExclusiveModeLostEXTError, OutOfDateKHRError, SurfaceLostKHRError } from '../../generated/errors.js';
import { FenceKind, SwapchainKHRKind } from '../../generated/ids.js';
import { argumentRecords, recordsOfKind } from '../../runtime/frame.js';
import { scopeOf, type HandleRecord, type Work } from '../../runtime/record.js';
import { checkResult } from '../../runtime/results.js';
import { Retainer } from '../device/retainer.js';
import { waitForPresents } from '../sync/presents.js';
import { SwapchainCall } from '../sync/swapchain-calls.js';
import { noteBinarySignals } from './binary-semaphores.js';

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
