import { api } from './api.js';
import { arena, CONTROL_HAS_EVENTS } from './arena.js';
import { collectEvents, layerError } from './events.js';
import { call, FRAME_RESULT, frameCommand, frameCommandName, seal } from './frame.js';
import { stubs, type NativeMessage } from './native.js';
import { DEVICE_LOST } from './scope.js';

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

/** Follows a command that has no `VkResult`. */
export function checkCall(frame: number): void {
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

/** Calls a frame through its signature's stub. Generated code names the stub itself, which V8 calls faster. */
export function invokeFrame(frame: number): void {
  seal(frame);
  stubs[api.commands[frameCommand(frame)][0]]();
}
