import type { HandleRecord } from '../../runtime/record.js';
import { deviceState } from './device.js';
import type { Submission } from './submission.js';

/** Waits with no warning, for a program that made no mistake. It passes over work that waits for the host. */
export function waitUnlessBlocked(submissions: readonly Submission[]): boolean {
  const free = submissions.filter(({ queue, last }) => {
    const { schedule } = deviceState(queue);
    return !schedule.blockerOf(queue, last.number) && !schedule.eventBefore(queue, last.number);
  });
  for (const submission of free) submission.wait(Infinity);
  return free.length > 0;
}

/** Waits for the work that keeps destroyed objects, if there is any. */
export function waitForDestroyed(device: HandleRecord<'Device'>): boolean {
  return waitUnlessBlocked(device.state.running.submissions.filter(({ kept }) => kept));
}
