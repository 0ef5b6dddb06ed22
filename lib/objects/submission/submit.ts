import { plainQueueSubmit } from '../../generated/calls.js';
import { FenceKind, vkQueueBindSparse, vkQueueSubmit } from '../../generated/ids.js';
import { TimelineSemaphoreSubmitInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { clearOnCollection } from '../../runtime/collection.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { putHandle } from '../../runtime/values/handles.js';
import { deviceState } from '../device/device.js';
import { waitAtTeardown } from '../device/queue.js';
import type { TimelineValue } from '../device/schedule.js';
import type { Submission } from '../device/submission.js';
import { pollSoon } from '../sync/wait.js';
import { hasSemaphores, semaphoresOf, type SemaphoreUse } from './batches.js';
import { markUses } from './uses.js';

type Semaphores = ArrayAt<HandleRecord<'Semaphore'>>;

function checkValues(
  semaphores: Semaphores,
  count: number,
  given: number | undefined,
  side: string,
  vuid: string | undefined,
): void {
  for (let i = 0; i < count; i++) {
    if (recordIn(semaphores, i).state.timeline === null || given === count) continue;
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
  const vuid = (rule: string): string | undefined => (isSubmit ? `VUID-VkSubmitInfo-pNext-${rule}` : undefined);
  checkValues(waitSemaphores, waitSemaphoreCount, waits, 'wait', vuid('03240'));
  checkValues(signalSemaphores, signalSemaphoreCount, signals, 'signal', vuid('03241'));
}

/** @before vkQueueSubmit vkQueueSubmit2 vkQueueBindSparse */
export function prepareFence(
  queue: HandleRecord<'Queue'>,
  command: number,
  frame: number,
  fenceOffset: number,
  fence: HandleRecord<'Fence'> | null,
): void {
  const { running } = deviceState(queue);
  running.pollIfMany();
  if (fence !== null) pauseHolds(fence);
  // An idle promise has no other way to cover sparse binding.
  else if (scopeOf(queue).safety || command === vkQueueBindSparse)
    putHandle(frame + fenceOffset, running.spareFence(), FenceKind, 'fence');
}

/** A shared fence may be reset from outside, so one of ours is submitted behind it. */
function fenceToWatch(queue: HandleRecord<'Queue'>, fence: HandleRecord<'Fence'>): HandleRecord<'Fence'> {
  if (!fence.state.isShared) return fence;
  const ours = deviceState(queue).running.spareFence();
  plainQueueSubmit(queue, [], ours);
  return ours[RECORD];
}

/** The submission that the current call has made, for the rules about its batches. Null if it is not watched. */
let current: Submission | null = null;

clearOnCollection(() => (current = null));

/** @after vkQueueSubmit* vkQueueBindSparse* */
export function noteSubmission(
  queue: HandleRecord<'Queue'>,
  command: number,
  fence: HandleRecord<'Fence'> | null,
  submitCount: number = 0,
  bindInfoCount: number = 0,
): void {
  const isSparse = command === vkQueueBindSparse;
  queue.state.batches += Math.max(1, submitCount + bindInfoCount);
  if (queue.state.teardownRow < 0) waitAtTeardown(queue);
  current = null;
  pollSoon();
  if (fence === null) return;
  fence.state.isSubmitted = true;
  if (!isSparse && !scopeOf(queue).safety) return;
  current = deviceState(queue).running.add(queue, fenceToWatch(queue, fence), queue.state.batches, isSparse);
  if (scopeOf(queue).safety) markUses(current, submitCount);
}

function onTimelines(uses: readonly SemaphoreUse[]): (TimelineValue & SemaphoreUse)[] {
  return uses.flatMap((use) =>
    use.semaphore.state.timeline ? { ...use, timeline: use.semaphore.state.timeline } : [],
  );
}

/** @after vkQueueSubmit.submits vkQueueSubmit2.submits vkQueueBindSparse.bindInfo */
export function noteTimelineValues(
  queue: HandleRecord<'Queue'>,
  command: number,
  element: At<string>,
  index: number,
  submitCount: number = 0,
  bindInfoCount: number = 0,
): void {
  if (!hasSemaphores(command, element)) return;
  const [waits, signals] = [
    onTimelines(semaphoresOf(command, element, 'wait')),
    onTimelines(semaphoresOf(command, element, 'signal')),
  ];
  if (waits.length + signals.length === 0) return;
  const number = queue.state.batches - (submitCount + bindInfoCount - index - 1);
  // A value that the timeline reaches anyway would pass for the end of this batch.
  for (const { timeline, value, isOfWholeBatch } of signals)
    if (current && isOfWholeBatch && value > timeline.promised)
      (current.signals ??= []).push({ timeline, value, number });
  deviceState(queue).schedule.add(queue, { number, waits, signals });
}
