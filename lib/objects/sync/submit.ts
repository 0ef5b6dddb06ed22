import { SemaphoreKind, vkQueueSubmit } from '../../generated/ids.js';
import { SemaphoreSubmitInfoReader, TimelineSemaphoreSubmitInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn, recordsOfKind } from '../../runtime/frame.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint64In } from '../../runtime/values/numbers.js';
import { pollSoon } from './wait.js';

type Semaphores = ArrayAt<HandleRecord<'Semaphore'>>;

function checkValues(
  semaphores: Semaphores,
  count: number,
  given: number | undefined,
  side: string,
  vuid: string | undefined,
): void {
  for (let i = 0; i < count; i++) {
    const timeline = recordIn(semaphores, i).state;
    timeline?.tidy();
    if (timeline === null || given === count) continue;
    const problem = `needs a value for each of the ${count} ${side}Semaphores, since one is a timeline`;
    const rule = vuid && given === undefined ? 'VUID-VkSubmitInfo-pWaitSemaphores-03239' : vuid;
    throw broken(`next.TimelineSemaphoreSubmitInfo.${side}SemaphoreValues`, problem, rule);
  }
}

/** @before vkQueueSubmit.submits vkQueueBindSparse.bindInfo */
export function checkTimelineValues(
  element: At<string>,
  command: number,
  waitSemaphoreCount: number,
  waitSemaphores: Semaphores,
  signalSemaphoreCount: number,
  signalSemaphores: Semaphores,
): void {
  if (waitSemaphoreCount + signalSemaphoreCount === 0) return;
  const Values = TimelineSemaphoreSubmitInfoReader;
  const [values, isSubmit] = [Values.find(element), command === vkQueueSubmit];
  const [waits, signals] =
    values === 0 ? [] : [Values.waitSemaphoreValueCount(values), Values.signalSemaphoreValueCount(values)];
  checkValues(
    waitSemaphores,
    waitSemaphoreCount,
    waits,
    'wait',
    isSubmit ? 'VUID-VkSubmitInfo-pNext-03240' : undefined,
  );
  checkValues(
    signalSemaphores,
    signalSemaphoreCount,
    signals,
    'signal',
    isSubmit ? 'VUID-VkSubmitInfo-pNext-03241' : undefined,
  );
}

/** @after vkQueueSubmit.submits vkQueueBindSparse.bindInfo */
export function noteTimelineValues(
  element: At<string>,
  waitSemaphoreCount: number,
  waitSemaphores: Semaphores,
  signalSemaphoreCount: number,
  signalSemaphores: Semaphores,
): void {
  const Values = TimelineSemaphoreSubmitInfoReader;
  const values = Values.find(element);
  if (values === 0) return;
  for (let i = 0; i < waitSemaphoreCount; i++)
    recordIn(waitSemaphores, i).state?.noteWait(uint64In(Values.waitSemaphoreValues(values), i));
  for (let i = 0; i < signalSemaphoreCount; i++)
    recordIn(signalSemaphores, i).state?.noteSignal(uint64In(Values.signalSemaphoreValues(values), i), true);
}

type SemaphoreInfos = ArrayAt<At<'SemaphoreSubmitInfo'>>;

/** @before vkQueueSubmit2 */
export function tidyTimelines(): void {
  for (const { state } of recordsOfKind(SemaphoreKind)) state?.tidy();
}

/** @after vkQueueSubmit2.submits */
export function noteTimelineInfos(
  waitSemaphoreInfoCount: number,
  waitSemaphoreInfos: SemaphoreInfos,
  signalSemaphoreInfoCount: number,
  signalSemaphoreInfos: SemaphoreInfos,
): void {
  const { element, semaphore, value } = SemaphoreSubmitInfoReader;
  for (let i = 0; i < waitSemaphoreInfoCount; i++)
    semaphore(element(waitSemaphoreInfos, i)).state?.noteWait(value(element(waitSemaphoreInfos, i)));
  for (let i = 0; i < signalSemaphoreInfoCount; i++)
    semaphore(element(signalSemaphoreInfos, i)).state?.noteSignal(value(element(signalSemaphoreInfos, i)), true);
}

/** @before vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse */
export function pauseSubmittedFence(fence: HandleRecord<'Fence'> | null): void {
  if (fence !== null) pauseHolds(fence);
}

/** @after vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse */
export function noteSubmission(fence: HandleRecord<'Fence'> | null): void {
  if (fence !== null) fence.state.isSubmitted = true;
  pollSoon();
}
