import { api, commandName } from './api.js';
import { arena, ARENA_START, CONTROL_FRAME, reserve, shrinkArena } from './arena.js';
import { withArticle } from './describe.js';
import { ValidationError } from './errors.js';
import { removeListener, runPostponed } from './events.js';
import { toError } from './fault.js';
import { interruptQuickCalls } from './quick-memory.js';
import { isAlive, kindName, putRecord, type HandleRecord } from './record.js';
import type { Scope } from './scope.js';

/** A frame is a header, then eight bytes for each C argument. Mirrors `Frame` in binding/frame.h. */
export const FRAME_RESULT = 8;
export const FRAME_COMMAND = 16;
export const FRAME_ARGUMENTS = 24;

/** Arena bytes that are copied to the caller's view after the call. */
export interface Target {
  readonly at: number;
  readonly view: Uint8Array;
}

/** The part of a command buffer's state that every `vkCmd` call checks. */
export interface Recorder {
  phase: 'initial' | 'recording' | 'executable' | 'invalid';
}

/** What the innermost call has gathered beyond its bytes. Rare things are null until needed. */
export const call = {
  scope: null as Scope | null,
  /** Every handle encoded, in order; the receiver is at `firstRecord`. */
  records: [] as HandleRecord[],
  firstRecord: 0,
  recordCount: 0,
  firstPointer: 0,
  /** A getter has used the library, so what was checked before it ran may no longer hold. */
  disturbed: false,
  targets: null as Target[] | null,
  /** Debug callbacks that the arguments hold, until an object takes them over. */
  listeners: null as number[] | null,
  /** A layer error from a call that went through all the same: thrown once our records are up to date. */
  lateError: null as Error | null,
};

const outerCalls: (Omit<typeof call, 'records' | 'disturbed'> & { frame: number })[] = [];

function suspendOuterCall(): void {
  const { scope, firstRecord, recordCount, firstPointer, targets, listeners, lateError } = call;
  outerCalls.push({ frame: arena.top, scope, firstRecord, recordCount, firstPointer, targets, listeners, lateError });
  call.firstRecord = recordCount;
  call.firstPointer = arena.pointerCount;
  call.targets = call.listeners = call.lateError = null;
}

/** Starts a frame of `size` bytes with no command. `leave` must follow. */
export function openFrame(scope: Scope | null, size: number): number {
  interruptQuickCalls();
  if (arena.top === ARENA_START) {
    call.scope = scope;
    return reserve(size);
  }
  return openInnerFrame(scope, size);
}

function openInnerFrame(scope: Scope | null, size: number): number {
  const frame = arena.top;
  try {
    reserve(size);
  } catch (error) {
    throw toError(error, 'a call made by a getter');
  }
  const top = arena.top;
  arena.top = frame;
  suspendOuterCall();
  arena.top = top;
  call.scope = scope;
  return frame;
}

function ruleError(command: number, problem: string, rule: string | undefined): ValidationError {
  const name = commandName(command);
  return new ValidationError(name, problem, rule && `VUID-${name}-${rule}`);
}

function receiverError(self: HandleRecord | undefined, kind: number, command: number): Error {
  const name = commandName(command);
  if (self?.kind !== kind) return new TypeError(`${name}: must be called on ${withArticle(kindName(kind))}`);
  const problem = `this ${kindName(kind)} cannot be used: it was ${self.tenure.ending}`;
  return ruleError(command, problem, api.commands[command][2]);
}

/** Starts a frame with its header filled in. `leave` must follow. */
export function openCommandFrame(scope: Scope, command: number, size: number): number {
  const { entries } = scope;
  if ((entries[command * 2] | entries[command * 2 + 1]) === 0) scope.resolve(command);
  const frame = openFrame(scope, size);
  const words = arena.i32;
  words[frame >> 2] = entries[command * 2];
  words[(frame >> 2) + 1] = entries[command * 2 + 1];
  words[(frame + FRAME_COMMAND) >> 2] = command;
  return frame;
}

/** Starts the frame of a command whose first argument is `self`. `leave` must follow. */
export function enter(self: HandleRecord, kind: number, command: number, size: number): number {
  const scope = self?.kind === kind ? self.tenure.scope : null;
  if (scope === null) throw receiverError(self, kind, command);
  const frame = openCommandFrame(scope, command, size);
  putRecord(frame + FRAME_ARGUMENTS, self);
  call.records[call.recordCount++] = self;
  return frame;
}

/** The offset of a C argument, where 0 is the receiver. */
export function argumentAt(frame: number, position: number): number {
  return frame + FRAME_ARGUMENTS + position * 8;
}

export function frameCommand(frame: number): number {
  return arena.i32[(frame + FRAME_COMMAND) >> 2];
}

export function frameCommandName(frame: number): string {
  return commandName(frameCommand(frame));
}

function notRecording(self: HandleRecord, frame: number): ValidationError {
  const problem = `the command buffer is not recording: it is ${(self.state as Recorder).phase}. Call begin() first`;
  return ruleError(frameCommand(frame), problem, api.commands[frameCommand(frame)][3]);
}

function recheck(frame: number): void {
  for (let i = call.firstRecord; i < call.recordCount; i++) {
    const record = call.records[i];
    if (isAlive(record)) continue;
    const problem = `${withArticle(kindName(record.kind))} in this call was ${record.tenure.ending}`;
    throw new ValidationError(frameCommandName(frame), `${problem} by a getter while the arguments were being read`);
  }
}

/** Ends the reading of arguments: no code of the user's runs between this and the call. */
export function seal(frame: number): void {
  if (call.disturbed) recheck(frame);
  arena.i32[CONTROL_FRAME] = frame;
}

/** `seal` for a command that records into `self`. */
export function sealRecording(frame: number, self: HandleRecord): void {
  seal(frame);
  if ((self.state as Recorder).phase !== 'recording') throw notRecording(self, frame);
}

/** Notes that handles have ended without a call, in case that was done by a getter. */
export function disturb(): void {
  interruptQuickCalls();
  if (arena.top !== ARENA_START) call.disturbed = arena.untidy = true;
}

function leaveSlowly(frame: number): void {
  const { listeners, lateError } = call;
  listeners?.forEach(removeListener);
  arena.top = frame;
  if (frame === ARENA_START) {
    outerCalls.length = call.records.length = 0;
    call.firstRecord = call.recordCount = call.firstPointer = arena.pointerCount = 0;
    call.targets = call.listeners = call.lateError = null;
    call.disturbed = arena.untidy = false;
    shrinkArena();
    runPostponed();
  } else {
    // A stack overflow can keep inner calls from leaving, so the outer one is found by its place.
    let outer = outerCalls.pop();
    while (outer && outer.frame !== frame) outer = outerCalls.pop();
    arena.pointerCount = call.firstPointer;
    if (outer) {
      ({ scope: call.scope, firstRecord: call.firstRecord, recordCount: call.recordCount } = outer);
      ({ firstPointer: call.firstPointer, targets: call.targets } = outer);
      ({ listeners: call.listeners, lateError: call.lateError } = outer);
    }
    call.disturbed = arena.untidy = true;
  }
  if (lateError) throw lateError;
}

export function leave(frame: number): void {
  if (frame !== ARENA_START || arena.untidy) return leaveSlowly(frame);
  arena.top = ARENA_START;
  arena.pointerCount = 0;
  call.recordCount = 0;
}

/** Runs several calls as one step: no callback of the user's comes between them. */
export function asOneCall<T>(scope: Scope | null, steps: () => T): T {
  const frame = openFrame(scope, 16);
  try {
    return steps();
  } finally {
    leave(frame);
  }
}

/** The handles among the arguments of the current call, in order, less the receiver. */
export function argumentRecords(): HandleRecord[] {
  return call.records.slice(call.firstRecord + 1, call.recordCount);
}

/** The handles of one kind among the arguments of the current call, in order. */
export function recordsOfKind<State>(kind: number): HandleRecord<State>[] {
  const found: HandleRecord<State>[] = [];
  for (let i = call.firstRecord + 1; i < call.recordCount; i++) {
    if (call.records[i].kind === kind) found.push(call.records[i] as HandleRecord<State>);
  }
  return found;
}
