// A present is work that no fence of a submission covers. Only the driver's own wait for the queue says that it has
// ended, so what it used is kept until one.
import { noteBinarySignals } from './binary-semaphores.js';
import { FenceKind } from '../../generated/ids.js';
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
  for (const { state } of recordsOfKind(FenceKind)) state.hasOtherSignal = true;
  if (!scopeOf(queue).safety) return;
  noteBinarySignals();
  const presents = (queue.state.presents ??= new Presents(queue)) as Presents;
  for (const record of argumentRecords())
    if (!record.work?.includes(presents))
      record.work = [...(record.work ?? []).filter(({ hasEnded }) => !hasEnded), presents];
  if (presents.keptCount > MOST_KEPT) waitForPresents(queue);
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
