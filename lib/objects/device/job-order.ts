// A program must not be able to tell that it did not await a job. Its own queue keeps a job in order. The host and
// other queues wait for it here.
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceState } from './device.js';
import { batchesOf } from './submission.js';
import { submitTailOf } from './tail.js';

/** The number of the last batch of a queue that may use an object, or 0. */
export function lastUseOn(queue: HandleRecord<'Queue'>, record: HandleRecord): number {
  if (!scopeOf(queue).safety) return Infinity;
  let last = 0;
  for (const batch of batchesOf([...(record.work ?? []), ...(record.links.unseenWork?.() ?? [])]))
    if (batch.queue === queue && !batch.hasEnded) last = Math.max(last, batch.number);
  return last;
}

/** Before the host reads or writes an object. */
export function waitForJobsOn(record: HandleRecord): void {
  submitTailOf(record);
  for (const queue of deviceState(record).jobQueues)
    if (!queue.state.jobs!.isEmpty) queue.state.jobs!.waitThrough(lastUseOn(queue, record));
}

/**
 * Before `queue` is given a batch: waits for the jobs of other queues, up to the batch that `lastShared` names.
 * A batch that waits for semaphores is taken at its word where the other queue has signalled one since.
 */
export function waitForOtherQueues(
  queue: HandleRecord<'Queue'>,
  hasWaits: boolean,
  lastShared: (other: HandleRecord<'Queue'>) => number,
): void {
  for (const other of deviceState(queue).jobQueues) {
    const { jobs, lastSignal } = other.state;
    if (other === queue || jobs!.isEmpty) continue;
    const last = jobs!.lastThrough(lastShared(other));
    if (last > 0 && !(hasWaits && lastSignal >= last)) jobs!.waitThrough(last);
  }
}
