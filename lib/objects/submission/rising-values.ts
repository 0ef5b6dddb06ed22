// Mesa's drivers answer a signal of 0, which is what a value that is left out gives, by losing the device. One that
// falls takes the timeline back, and later waits never end. One that stays would do so after any later signal
// that overtook it.
import { plainGetSemaphoreCounterValue, plainWaitSemaphores } from '../../generated/calls.js';
import { vkQueueSubmit, vkQueueSubmit2 } from '../../generated/ids.js';
import type { At } from '../../runtime/arena.js';
import { clearOnCollection } from '../../runtime/collection.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { TimelineValue } from '../device/schedule.js';
import type { Timeline } from '../device/timeline.js';
import { waitUnlessBlocked } from '../device/waiting.js';
import { hasSemaphores, semaphoresOf } from './batches.js';

type Semaphore = HandleRecord<'Semaphore'>;

/** What the batches of the current call have signalled so far. */
const inThisCall = new Map<Timeline, bigint>();

clearOnCollection(() => inThisCall.clear());

function checkRises({ state }: Semaphore, value: bigint, path: string, vuid: string): void {
  const { timeline } = state;
  if (timeline === null) return;
  if (value === 0n) throw broken(path, "is 0, as when it is left out. Give a value above the timeline's", vuid);
  // An import may have given it a lower value.
  const before = inThisCall.get(timeline) ?? (state.isShared ? 0n : timeline.reachable);
  if (value <= before)
    throw broken(path, `is ${value}, but the timeline reaches ${before} before it. Give a higher value`, vuid);
  inThisCall.set(timeline, value);
}

/** @before vkQueueSubmit.submits vkQueueSubmit2.submits vkQueueBindSparse.bindInfo @safety */
export function checkSignalValues(command: number, element: At<string>, index: number): void {
  if (index === 0 && inThisCall.size > 0) inThisCall.clear();
  if (!hasSemaphores(command, element)) return;
  const vuid =
    command === vkQueueSubmit
      ? 'VUID-VkSubmitInfo-pSignalSemaphores-03242'
      : 'VUID-VkBindSparseInfo-pSignalSemaphores-03249';
  for (const [i, { semaphore, value }] of semaphoresOf(command, element, 'signal').entries()) {
    if (command === vkQueueSubmit2)
      checkRises(semaphore, value, `signalSemaphoreInfos[${i}].value`, 'VUID-VkSubmitInfo2-semaphore-03882');
    else checkRises(semaphore, value, `next.TimelineSemaphoreSubmitInfo.signalSemaphoreValues[${i}]`, vuid);
  }
}

/**
 * A signal from the host that overtook a lower one from a queue would be taken back by it. An equal one would
 * pass for the end of that work, and is refused once the work has sent its own.
 * @before vkSignalSemaphore @safety
 */
export function waitForLowerSignals(device: HandleRecord<'Device'>, semaphore: Semaphore, value: bigint): void {
  const { timeline } = semaphore.state;
  const isNoHigher = (signal: TimelineValue): boolean => signal.timeline === timeline && signal.value <= value;
  for (const submission of device.state.running.submissions) {
    const earlier = submission.signals?.filter(isNoHigher);
    const lower = earlier?.at(-1);
    if (lower === undefined || lower.value <= plainGetSemaphoreCounterValue(device, semaphore.object)) continue;
    // lavapipe signals the fence first.
    if (waitUnlessBlocked([submission]))
      plainWaitSemaphores(device, { semaphores: [semaphore.object], values: [lower.value] }, Infinity);
  }
}
