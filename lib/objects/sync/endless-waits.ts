// JavaScript has one thread. While that blocks, nothing can submit, or signal from the host.
import { SemaphoreWaitFlags } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import { isAlive, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { uint64In } from '../../runtime/values/numbers.js';
import { deviceState } from '../device/device.js';
import { queuesOf } from '../device/queue.js';
import type { TimelineValue } from '../device/schedule.js';

/** Over a hundred days, in nanoseconds. */
const NO_LIMIT = BigInt(Number.MAX_SAFE_INTEGER);

function isStuckOn({ timeline, value }: TimelineValue): boolean {
  return !timeline.willReach(value) && !(isAlive(timeline.record) && isSharedWithNative(timeline.record));
}

/** Why a queue's batches up to this number cannot end until JavaScript acts, if that is so. */
export function whyStuck(queue: HandleRecord<'Queue'>, number: number): string | undefined {
  const { schedule } = deviceState(queue);
  const event = schedule.eventBefore(queue, number);
  if (event && !(isAlive(event) && isSharedWithNative(event)))
    return 'waits for an event that no earlier command sets, and so only JavaScript can';
  const blocker = schedule.blockerOf(queue, number);
  // Any of the waits that hold up this device's work might be what other native code will signal.
  if (blocker === undefined || !schedule.unmetWaits().every(isStuckOn)) return undefined;
  return `waits for the value ${blocker.value} of a timeline semaphore, which only JavaScript can signal`;
}

function endless(path: string, cause: string): Fault {
  return broken(
    path,
    `${cause}, so this wait would never end. Submit or signal first, give a timeout, or use the Async twin`,
  );
}

function whyNeverSignalled(fence: HandleRecord<'Fence'>): string | undefined {
  const { isSubmitted, hasOtherSignal, isShared, submission } = fence.state;
  if (!isSubmitted)
    return hasOtherSignal || isShared || isSharedWithNative(fence)
      ? undefined
      : 'was never submitted, or was reset since';
  const cause = submission && !submission.hasEnded ? whyStuck(submission.queue, submission.last.number) : undefined;
  return cause && `belongs to work that ${cause}`;
}

/** Throws if a wait for all, or for any, of `count` things cannot end. */
function checkCanEnd(
  count: number,
  needsAll: boolean,
  name: string,
  whyNot: (index: number) => string | undefined,
): void {
  for (let i = 0; i < count; i++) {
    const cause = whyNot(i);
    if (cause === undefined && !needsAll) return;
    if (cause !== undefined && (needsAll || i === count - 1)) throw endless(`${name}[${i}]`, cause);
  }
}

/** @before vkWaitForFences @safety */
export function checkFenceWait(
  isAsync: boolean,
  fenceCount: number,
  fences: ArrayAt<HandleRecord<'Fence'>>,
  waitAll: boolean,
  timeout: bigint,
): void {
  if (!isAsync && timeout > NO_LIMIT)
    checkCanEnd(fenceCount, waitAll, 'fences', (i) => whyNeverSignalled(recordIn(fences, i)));
}

/** @before vkWaitSemaphores @safety */
export function checkTimelineWait(
  isAsync: boolean,
  flags: number,
  semaphoreCount: number,
  semaphores: ArrayAt<HandleRecord<'Semaphore'>>,
  values: ArrayAt<bigint>,
  timeout: bigint,
): void {
  if (isAsync || timeout <= NO_LIMIT) return;
  checkCanEnd(semaphoreCount, !(flags & SemaphoreWaitFlags.ANY), 'waitInfo.semaphores', (i) => {
    const [semaphore, value] = [recordIn(semaphores, i), uint64In(values, i)];
    const { timeline } = semaphore.state;
    if (timeline === null || !isStuckOn({ timeline, value })) return undefined;
    if (value <= timeline.promised && !deviceState(semaphore).schedule.unmetWaits().every(isStuckOn)) return undefined;
    return `is awaited at ${value}, but submitted work takes it only to ${timeline.reachable}`;
  });
}

/** @before vkQueueWaitIdle vkDeviceWaitIdle @safety */
export function checkIdleWait(isAsync: boolean, queue?: HandleRecord<'Queue'>, device?: HandleRecord<'Device'>): void {
  if (isAsync) return;
  for (const each of queue ? [queue] : queuesOf(device!)) {
    const cause = whyStuck(each, Infinity);
    if (cause)
      throw broken('', `submitted work ${cause}, so this wait would never end. Signal it first, or use waitIdleAsync`);
  }
}
