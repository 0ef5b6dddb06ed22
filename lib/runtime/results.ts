import { api } from './api.js';
import { arena, CONTROL_HAS_EVENTS, CONTROL_QUEUE_END, runFrame } from './arena.js';
import { collectEvents, layerError } from './events.js';
import { call, FRAME_END, FRAME_RESULT, frameCommandName } from './frame.js';
import type { NativeMessage } from './native.js';
import { DEVICE_LOST } from './scope.js';

/** Small enough to stay in the processor's nearest cache. */
const QUEUE_BYTES = 2 ** 16;

/** Throws the layer's errors if they stopped the call, and otherwise keeps them for `leave`. */
export function reportRefusals(frame: number, refusals: readonly NativeMessage[], wentThrough: boolean): void {
  if (refusals.length === 0) return;
  const error = layerError(frameCommandName(frame), refusals);
  if (!wentThrough) throw error;
  call.lateError ??= error;
  arena.untidy = true;
}

function afterUnusualCall(frame: number, wentThrough: boolean): void {
  for (const { at, view } of call.targets ?? []) {
    // A getter may have detached the view since it was read.
    if (view.length > 0) view.set(arena.u8.subarray(at, at + view.length));
  }
  if (arena.i32[CONTROL_HAS_EVENTS] !== 0) reportRefusals(frame, collectEvents(), wentThrough);
}

/** Calls a command that has no `VkResult`. */
export function invoke(frame: number): void {
  runFrame(frame);
  if (arena.i32[CONTROL_HAS_EVENTS] !== 0 || call.targets !== null) afterUnusualCall(frame, false);
}

function failure(frame: number, result: number): Error {
  if (result === DEVICE_LOST && call.scope?.level === 'device') call.scope.markLost();
  return api.resultError(result, frameCommandName(frame));
}

/** Follows a command that has a `VkResult`: returns a success code, and throws the others. */
export function checkResult(frame: number): number {
  const result = arena.i32[(frame + FRAME_RESULT) >> 2];
  if (arena.i32[CONTROL_HAS_EVENTS] !== 0 || call.targets !== null) afterUnusualCall(frame, result >= 0);
  if (result < 0) throw failure(frame, result);
  return result;
}

/** For a command whose outputs count even if it fails. `checkResult` must follow. */
export function invokeUnchecked(frame: number): number {
  runFrame(frame);
  return arena.i32[(frame + FRAME_RESULT) >> 2];
}

export function invokeForResult(frame: number): number {
  runFrame(frame);
  return checkResult(frame);
}

/** Calls a command, or leaves it in the queue, which the next call of any other kind empties first. */
export function invokeSoon(frame: number, mayWait: boolean): void {
  // V8 tests a value for `true` far faster than for being truthy.
  if (arena.untidy === true || mayWait === false) return invoke(frame);
  const end = arena.top;
  arena.i32[(frame >> 2) + (FRAME_END >> 2)] = end;
  arena.i32[CONTROL_QUEUE_END] = end;
  if (end > QUEUE_BYTES) runFrame(0);
}
