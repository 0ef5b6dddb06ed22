import { vkQueueSubmit } from '../../generated/ids.js';
import { SemaphoreSubmitInfoReader, TimelineSemaphoreSubmitInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint64In } from '../../runtime/values/numbers.js';
import { deviceState } from '../device/device.js';
import type { TimelineValue } from './schedule.js';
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
    if (recordIn(semaphores, i).state === null || given === count) continue;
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

function timelineValues(
  count: number,
  semaphoreAt: (index: number) => HandleRecord<'Semaphore'>,
  valueAt: (index: number) => bigint,
): TimelineValue[] {
  const found: TimelineValue[] = [];
  for (let i = 0; i < count; i++) {
    const timeline = semaphoreAt(i).state;
    if (timeline !== null) found.push({ timeline, value: valueAt(i) });
  }
  return found;
}

function schedule(queue: HandleRecord<'Queue'>, waits: TimelineValue[], signals: TimelineValue[]): void {
  if (waits.length + signals.length > 0)
    deviceState(queue).schedule.add(queue, { submission: queue.state.submitted, waits, signals });
}

/** @after vkQueueSubmit* vkQueueBindSparse* */
export function countSubmission(queue: HandleRecord<'Queue'>): void {
  queue.state.submitted++;
}

/** @after vkQueueSubmit.submits vkQueueBindSparse.bindInfo */
export function noteTimelineValues(
  queue: HandleRecord<'Queue'>,
  element: At<string>,
  waitSemaphoreCount: number,
  waitSemaphores: Semaphores,
  signalSemaphoreCount: number,
  signalSemaphores: Semaphores,
): void {
  const Values = TimelineSemaphoreSubmitInfoReader;
  const values = Values.find(element);
  if (values === 0) return;
  const read = (count: number, semaphores: Semaphores, list: ArrayAt<bigint>): TimelineValue[] =>
    timelineValues(
      count,
      (i) => recordIn(semaphores, i),
      (i) => uint64In(list, i),
    );
  schedule(
    queue,
    read(waitSemaphoreCount, waitSemaphores, Values.waitSemaphoreValues(values)),
    read(signalSemaphoreCount, signalSemaphores, Values.signalSemaphoreValues(values)),
  );
}

type SemaphoreInfos = ArrayAt<At<'SemaphoreSubmitInfo'>>;

/** @after vkQueueSubmit2.submits */
export function noteTimelineInfos(
  queue: HandleRecord<'Queue'>,
  waitSemaphoreInfoCount: number,
  waitSemaphoreInfos: SemaphoreInfos,
  signalSemaphoreInfoCount: number,
  signalSemaphoreInfos: SemaphoreInfos,
): void {
  if (waitSemaphoreInfoCount + signalSemaphoreInfoCount === 0) return;
  const { element, semaphore, value } = SemaphoreSubmitInfoReader;
  const read = (count: number, infos: SemaphoreInfos): TimelineValue[] =>
    timelineValues(
      count,
      (i) => semaphore(element(infos, i)),
      (i) => value(element(infos, i)),
    );
  schedule(
    queue,
    read(waitSemaphoreInfoCount, waitSemaphoreInfos),
    read(signalSemaphoreInfoCount, signalSemaphoreInfos),
  );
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
