// Seen in lavapipe 22 and 25. Tested in drivers/late-reads.test.ts.
// Its queue's thread touches a submission's timeline semaphores after it has signalled the fence. A program that waits
// and then destroys one races with that. So the driver keeps a timeline until a later submission has ended.
import { plainWaitSemaphores } from '../../generated/calls.js';
import { SemaphoreKind } from '../../generated/ids.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { isAlive, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';
import { addWork, batchesOf } from '../device/submission.js';

const LONGEST_LAG = 100_000_000;

function outliveLastSubmission(semaphore: HandleRecord<'Semaphore'>): void {
  const { workarounds, running } = deviceState(semaphore);
  if (!workarounds.touchesTimelinesLate || semaphore.state.timeline === null || scopeOf(semaphore).lost) return;
  for (const { queue, submission } of batchesOf(semaphore.work)) {
    if (!isAlive(queue) || queue.state.idleAfter >= submission.last.number) continue;
    if (queue.state.batches === submission.last.number) afterCleanUp(undefined, () => queue.object.submit([]));
    for (const later of running.anyWork()) if (later.queue === queue) addWork(semaphore, later);
  }
}

defineBehaviour(SemaphoreKind, { beforeDestroy: outliveLastSubmission });

/** A timeline's value may lag behind its submission's fence, so this waits for it. @before vkGetSemaphoreCounterValue @safety @when touchesTimelinesLate */
export function awaitLateValue(device: HandleRecord<'Device'>, semaphore: HandleRecord<'Semaphore'>): void {
  const { work, state, object } = semaphore;
  if (state.timeline === null || work === null || !work.every(({ hasEnded }) => hasEnded)) return;
  plainWaitSemaphores(device, { semaphores: [object], values: [state.timeline.reachable] }, LONGEST_LAG);
}
