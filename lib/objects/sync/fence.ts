import { callWaitForFences } from '../../generated/calls.js';
import { FenceCreateFlags, Result } from '../../generated/enums.js';
import { FenceKind } from '../../generated/ids.js';
import { FenceCreateInfoReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { asOneCall, recordIn, recordsOfKind } from '../../runtime/frame.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { hasChain } from '../../runtime/values/chains.js';
import type { Submission } from '../device/submission.js';
import { planFor, waitAsync, type WaitPlan } from './wait.js';

interface FenceState {
  /** It was submitted and not reset since: it will be signalled, and nothing may change it. */
  isSubmitted: boolean;
  /** It is signalled, or will be, for another reason: it was created so, or given to a swapchain. */
  hasOtherSignal: boolean;
  /** It may be imported or exported, and so be signalled and reset from outside. */
  isShared: boolean;
  /** The library made it, for submissions that come with none. */
  isOurs: boolean;
  /** It tells of the end of a job, which the program need not wait for. */
  isOfJob: boolean;
  submission: Submission | null;
}

declare module '../../runtime/record.js' {
  interface States {
    Fence: FenceState;
  }
}

/** @after vkCreateFence vkRegisterDeviceEventEXT vkRegisterDisplayEventEXT */
export function noteFence(made: HandleRecord<'Fence'>, createInfo?: At<'FenceCreateInfo'>): void {
  const hasOtherSignal = !createInfo || (FenceCreateInfoReader.flags(createInfo) & FenceCreateFlags.SIGNALED) !== 0;
  made.state = {
    isSubmitted: false,
    hasOtherSignal,
    isShared: !createInfo || hasChain(createInfo),
    isOurs: false,
    isOfJob: false,
    submission: null,
  };
}

/** @after vkImportFence* */
export function noteSharedFence(fence: HandleRecord<'Fence'>): void {
  fence.state.isShared = true;
}

function noteSignalled(device: HandleRecord<'Device'>, { state }: HandleRecord<'Fence'>): void {
  if (state.submission !== null) device.state.running.noteEnd(state.submission);
}

/** @after vkGetFenceStatus */
export function noteFenceStatus(device: HandleRecord<'Device'>, fence: HandleRecord<'Fence'>, result: Result): void {
  if (result === Result.SUCCESS) noteSignalled(device, fence);
}

/** @after vkWaitForFences */
export function noteFencesSignalled(
  device: HandleRecord<'Device'>,
  fenceCount: number,
  fences: ArrayAt<HandleRecord<'Fence'>>,
  waitAll: boolean,
  result: Result,
): void {
  if (result !== Result.SUCCESS || (!waitAll && fenceCount > 1)) return;
  for (let i = 0; i < fenceCount; i++) noteSignalled(device, recordIn(fences, i));
}

/**
 * A pending promise must see the signal before it is gone, and its thread must be out of the fence.
 * @before vkResetFences
 */
export function pauseFenceWaits(fenceCount: number, fences: ArrayAt<HandleRecord<'Fence'>>): void {
  for (let i = 0; i < fenceCount; i++) pauseHolds(recordIn(fences, i));
}

/** @after vkResetFences */
export function noteFencesReset(fenceCount: number, fences: ArrayAt<HandleRecord<'Fence'>>): void {
  for (let i = 0; i < fenceCount; i++) {
    const { state } = recordIn(fences, i);
    state.isSubmitted = state.hasOtherSignal = false;
    state.submission = null;
  }
}

/** @instead vkWaitForFencesAsync */
export function waitForFencesLater(
  device: HandleRecord<'Device'>,
  frame: number,
  waitAll: boolean,
  timeoutOffset: number,
  signal: AbortSignal | undefined,
): Promise<Result> {
  const fences = recordsOfKind(FenceKind);
  const needsAll = waitAll || fences.length === 1;
  const plan: WaitPlan<Result> = {
    ...planFor(fences, needsAll, (i) => fences[i].state.isSubmitted),
    timeoutOffset,
    attempt: callWaitForFences,
    // Submitting a fence needs it to itself. And Mesa waits for any of several objects by spinning.
    mayBlock: () => needsAll && fences.every(({ state }) => state.isSubmitted),
  };
  const submissions = needsAll ? fences.flatMap(({ state }) => state.submission ?? []) : [];
  const willBeSignalled = ({ state }: HandleRecord<'Fence'>): boolean =>
    state.isSubmitted || state.hasOtherSignal || state.isShared;
  plan.onEnd = (): void => asOneCall(null, () => submissions.forEach((each) => device.state.running.noteEnd(each)));
  plan.doubt = (): string | undefined =>
    (needsAll ? fences.every(willBeSignalled) : fences.some(willBeSignalled))
      ? undefined
      : 'a fence that has not been submitted. Pass it to queue.submit';
  return waitAsync(frame, plan, signal);
}
