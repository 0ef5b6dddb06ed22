import { callWaitForFences } from '../../generated/calls.js';
import type { Result } from '../../generated/enums.js';
import { FenceKind } from '../../generated/ids.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { recordIn, recordsOfKind } from '../../runtime/frame.js';
import { pauseHolds } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { planFor, waitAsync, type WaitPlan } from './wait.js';

interface FenceState {
  /** It was submitted and not reset since: it will be signalled, and nothing may change it. */
  isSubmitted: boolean;
}

declare module '../../runtime/record.js' {
  interface States {
    Fence: FenceState;
  }
}

/** @after vkCreateFence vkRegisterDeviceEventEXT vkRegisterDisplayEventEXT */
export function noteFence(made: HandleRecord<'Fence'>): void {
  made.state = { isSubmitted: false };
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
  for (let i = 0; i < fenceCount; i++) recordIn(fences, i).state.isSubmitted = false;
}

/** @instead vkWaitForFencesAsync */
export function waitForFencesLater(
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
  return waitAsync(frame, plan, signal);
}
