import { SemaphoreSubmitInfoReader, TimelineSemaphoreSubmitInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint64In } from '../../runtime/values/numbers.js';

// Mesa's drivers answer a signal of 0, which is what a value that is left out gives, by losing the device.

type Semaphore = HandleRecord<'Semaphore'>;

const PROBLEM = "is 0, as when it is left out. Give a value above the timeline's";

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
    if (!recordIn(signalSemaphores, i).state.timeline || uint64In(Values.signalSemaphoreValues(values), i)) continue;
    const path = `next.TimelineSemaphoreSubmitInfo.signalSemaphoreValues[${i}]`;
    throw broken(path, PROBLEM, 'VUID-VkSubmitInfo-pSignalSemaphores-03242');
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
    if (semaphore(info).state.timeline && value(info) === 0n)
      throw broken(`signalSemaphoreInfos[${i}].value`, PROBLEM, 'VUID-VkSubmitInfo2-semaphore-03882');
  }
}
