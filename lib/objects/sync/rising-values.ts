import { plainGetSemaphoreCounterValue, plainWaitSemaphores } from '../../generated/calls.js';
import { SemaphoreSubmitInfoReader, TimelineSemaphoreSubmitInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint64In } from '../../runtime/values/numbers.js';
import { waitUnlessBlocked } from './reuse.js';
import type { TimelineValue } from './schedule.js';

// Mesa's drivers answer a signal of 0, which is what a value that is left out gives, by losing the device. One that
// falls takes the timeline back, and later waits never end. One that stays does no harm by itself.

type Semaphore = HandleRecord<'Semaphore'>;

function problemWith({ state: { timeline } }: Semaphore, value: bigint): string | undefined {
  if (timeline === null) return undefined;
  if (value === 0n) return "is 0, as when it is left out. Give a value above the timeline's";
  if (value >= timeline.reachable) return undefined;
  return `is ${value}, but the timeline reaches ${timeline.reachable} before this work. Give a higher value`;
}

/** @before vkQueueSubmit.submits @safety */
export function checkSignalValues(
  element: At<string>,
  signalSemaphoreCount: number,
  signalSemaphores: ArrayAt<Semaphore>,
): void {
  const Values = TimelineSemaphoreSubmitInfoReader;
  const values = signalSemaphoreCount === 0 ? 0 : Values.find(element);
  if (values === 0 || Values.signalSemaphoreValueCount(values) !== signalSemaphoreCount) return;
  for (let i = 0; i < signalSemaphoreCount; i++) {
    const problem = problemWith(recordIn(signalSemaphores, i), uint64In(Values.signalSemaphoreValues(values), i));
    if (problem === undefined) continue;
    const path = `next.TimelineSemaphoreSubmitInfo.signalSemaphoreValues[${i}]`;
    throw broken(path, problem, 'VUID-VkSubmitInfo-pSignalSemaphores-03242');
  }
}

/** @before vkQueueSubmit2.submits @safety */
export function checkSignalInfos(
  signalSemaphoreInfoCount: number,
  signalSemaphoreInfos: ArrayAt<At<'SemaphoreSubmitInfo'>>,
): void {
  const { element, semaphore, value } = SemaphoreSubmitInfoReader;
  for (let i = 0; i < signalSemaphoreInfoCount; i++) {
    const info = element(signalSemaphoreInfos, i);
    const problem = problemWith(semaphore(info), value(info));
    if (problem) throw broken(`signalSemaphoreInfos[${i}].value`, problem, 'VUID-VkSubmitInfo2-semaphore-03882');
  }
}

/**
 * A signal from the host that overtook a lower one from a queue would be taken back by it.
 * @before vkSignalSemaphore @safety
 */
export function waitForLowerSignals(device: HandleRecord<'Device'>, semaphore: Semaphore, value: bigint): void {
  const { timeline } = semaphore.state;
  const isLower = (signal: TimelineValue): boolean => signal.timeline === timeline && signal.value < value;
  for (const submission of device.state.running.submissions) {
    const allLower = submission.signals?.filter(isLower);
    const lower = allLower?.at(-1);
    const isToCome = lower !== undefined && lower.value > plainGetSemaphoreCounterValue(device, semaphore.object);
    if (!(isToCome || submission.repeatsSignal) || !waitUnlessBlocked([submission])) continue;
    // lavapipe signals the fence first.
    if (isToCome) plainWaitSemaphores(device, { semaphores: [semaphore.object], values: [lower.value] }, Infinity);
  }
}
