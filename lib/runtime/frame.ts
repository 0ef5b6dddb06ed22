import { api, commandName } from './api.js';
import { arena, CONTROL_QUEUE_END, flushQueue, putNull, reserve, shrinkArena, type ArrayAt } from './arena.js';
import { withArticle } from './describe.js';
import { ValidationError } from './errors.js';
import { removeListener, runPostponed } from './events.js';
import { toError } from './fault.js';
import { DESTROYED, HandleRecord, isAlive, isKind, kindName, putRecord, type Kind } from './record.js';
import type { Scope } from './scope.js';

/** A frame is a header, then eight bytes for each C argument. Mirrors `Frame` in binding/frame.h. */
export const FRAME_RESULT = 8;
export const FRAME_COMMAND = 16;
export const FRAME_END = 20;
export const FRAME_ARGUMENTS = 24;

/** Arena bytes that are copied to the caller's view after the call. */
export interface Target {
  readonly at: number;
  readonly view: Uint8Array;
}

/** V8 stores faster into a list that it has never seen grow. */
const KEPT_RECORDS = 64;
const NO_RECORD: HandleRecord = new HandleRecord(-1, 0, 0, DESTROYED, null, null);

/** What the innermost call has gathered beyond its bytes. Rare things are null until needed. */
export const call = {
  scope: null as Scope | null,
  /** These five are the scope's, and are read too often to be fetched from there. With no scope, no record has the id. */
  scopeId: -1,
  safety: false,
  queuesCommands: false,
  queuesUpdates: false,
  entries: new Float64Array(0),
  /** Every handle among the arguments, in order, from `firstRecord` on. */
  records: Array.from({ length: KEPT_RECORDS }, (): HandleRecord => NO_RECORD),
  firstRecord: 0,
  recordCount: 0,
  firstPointer: 0,
  /** Some handle is of an object that is made from others, and those were not seen alive since the last destruction. */
  mayLackDependencies: false,
  /** A getter has used the library, so what was checked before it ran may no longer hold. */
  mustRecheck: false,
  targets: null as Target[] | null,
  /** Debug callbacks that the arguments hold, until an object takes them over. */
  listeners: null as number[] | null,
  /** A layer error from a call that went through all the same: thrown once our records are up to date. */
  lateError: null as Error | null,
};

type Gathered = 'scope' | 'firstRecord' | 'recordCount' | 'firstPointer' | 'targets' | 'listeners' | 'lateError';

const outerCalls: (Pick<typeof call, Gathered> & { frame: number })[] = [];

function useScope(scope: Scope | null): void {
  call.scope = scope;
  call.scopeId = scope === null ? -1 : scope.id;
  call.safety = scope !== null && scope.safety;
  call.queuesCommands = scope !== null && scope.queuesCommands;
  call.queuesUpdates = scope !== null && scope.queuesUpdates;
  if (scope !== null) call.entries = scope.entries;
}

/** Must follow a change to a scope's switches. */
export function noteScopeChanged(): void {
  useScope(call.scope);
}

/** Lets go of what earlier calls have left here. No call may be in progress. */
export function forgetLastCall(): void {
  for (let i = 0; i < call.records.length; i++) call.records[i] = NO_RECORD;
  useScope(null);
}

/** From now on, calls of this sort reach the driver at once, as do those that are waiting. */
export function stopQueueing(scope: Scope, sort: 'queuesCommands' | 'queuesUpdates'): void {
  if (!scope[sort]) return;
  scope[sort] = false;
  noteScopeChanged();
  flushQueue();
}

/** Starts a frame with no command. Its size is small, and a multiple of 16. `leave` must follow. */
export function openFrame(scope: Scope | null, size: number): number {
  if (arena.top !== 0) return openInnerFrame(scope, size);
  const frame = arena.i32[CONTROL_QUEUE_END];
  arena.top = frame + size;
  if (call.scope !== scope) useScope(scope);
  return frame;
}

function openInnerFrame(scope: Scope | null, size: number): number {
  const { scope: outerScope, firstRecord, recordCount, firstPointer, targets, listeners, lateError } = call;
  let frame: number;
  try {
    frame = reserve(size);
  } catch (error) {
    throw toError(error, 'a call made by a getter');
  }
  outerCalls.push({ frame, scope: outerScope, firstRecord, recordCount, firstPointer, targets, listeners, lateError });
  useScope(scope);
  call.firstRecord = recordCount;
  call.firstPointer = arena.pointerCount;
  call.targets = call.listeners = call.lateError = null;
  arena.untidy = true;
  return frame;
}

function receiverError(self: HandleRecord | undefined, kind: number, command: number): Error {
  const name = commandName(command);
  if (self?.kind !== kind) return new TypeError(`${name}: must be called on ${withArticle(kindName(kind))}`);
  const [first] = api.faultRows()[name]?.[0]?.split(' ') ?? [];
  const problem = `this ${kindName(kind)} cannot be used: it was ${self.lifetime.ending}`;
  return new ValidationError(name, problem, first?.endsWith('-parameter') ? `VUID-${name}-${first}` : undefined);
}

/** Starts a frame with its header and its first argument filled in. `leave` must follow. */
export function openCommandFrame(scope: Scope, first: HandleRecord, command: number, size: number): number {
  const address = scope.entryOf(command);
  const frame = openFrame(scope, size);
  arena.f64[frame >> 3] = address;
  arena.i32[(frame + FRAME_COMMAND) >> 2] = command;
  putRecord(frame + FRAME_ARGUMENTS, first);
  return frame;
}

function enterSlowly(self: HandleRecord, kind: number, command: number, size: number): number {
  const scope = self?.kind === kind ? self.lifetime.scope : null;
  if (scope === null) throw receiverError(self, kind, command);
  return openCommandFrame(scope, self, command, size);
}

/** Starts the frame of a command whose first argument is `self`. `leave` must follow. */
export function enter(self: HandleRecord, kind: number, command: number, size: number): number {
  // All is as the last call left it, unless this is the first on its device, or its command's, or an inner one.
  if (self === undefined || self.lifetime.scopeId !== call.scopeId || self.kind !== kind)
    return enterSlowly(self, kind, command, size) | 0;
  const address = call.entries[command];
  if (arena.top !== 0 || !(address > 0)) return enterSlowly(self, kind, command, size) | 0;
  const frame = arena.i32[CONTROL_QUEUE_END];
  arena.top = (frame + size) | 0;
  arena.f64[frame >> 3] = address;
  arena.i32[(frame >> 2) + (FRAME_COMMAND >> 2)] = command;
  arena.i32[(frame >> 2) + (FRAME_ARGUMENTS >> 2)] = self.low;
  arena.i32[(frame >> 2) + (FRAME_ARGUMENTS >> 2) + 1] = self.high;
  return frame;
}

export function frameCommand(frame: number): number {
  return arena.i32[(frame + FRAME_COMMAND) >> 2];
}

export function frameCommandName(frame: number): string {
  return commandName(frameCommand(frame));
}

function recheck(frame: number, self: HandleRecord): void {
  const ended = [self, ...argumentRecords()].find((record) => !isAlive(record));
  if (!ended) return;
  const problem = `${withArticle(kindName(ended.kind))} in this call was ${ended.lifetime.ending}`;
  throw new ValidationError(frameCommandName(frame), `${problem} by a getter while the arguments were being read`);
}

/** Ends the reading of arguments: no code of the user's runs between this and the call. */
export function seal(frame: number, self: HandleRecord): void {
  if (call.mustRecheck) recheck(frame, self);
}

/** Follows the end of handles without a call, in case that was done by a getter. */
export function noteEndedHandles(): void {
  if (arena.top !== 0) call.mustRecheck = call.mayLackDependencies = arena.untidy = true;
}

function leaveSlowly(frame: number): void {
  const { listeners, lateError } = call;
  listeners?.forEach(removeListener);
  // A stack overflow can keep inner calls from leaving, so the outer one is found by its place.
  let outer = outerCalls.pop();
  while (outer && outer.frame !== frame) outer = outerCalls.pop();
  arena.top = frame;
  if (outer) {
    arena.pointerCount = call.firstPointer;
    useScope(outer.scope);
    ({ firstRecord: call.firstRecord, recordCount: call.recordCount } = outer);
    ({ firstPointer: call.firstPointer, targets: call.targets } = outer);
    ({ listeners: call.listeners, lateError: call.lateError } = outer);
    call.mustRecheck = call.mayLackDependencies = true;
  } else {
    if (call.records.length > KEPT_RECORDS) call.records.length = KEPT_RECORDS;
    call.firstRecord = call.recordCount = call.firstPointer = arena.pointerCount = 0;
    call.targets = call.listeners = call.lateError = null;
    call.mustRecheck = arena.untidy = false;
    shrinkArena();
    arena.top = 0;
    runPostponed();
  }
  if (lateError) throw lateError;
}

export function leave(frame: number): void {
  if (arena.untidy) return leaveSlowly(frame);
  arena.top = arena.pointerCount = call.recordCount = 0;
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

/** The record of the handle that an encoder has written at `at`. */
export function recordAt<Name extends string>(at: number): HandleRecord<Name> {
  return call.records[arena.positions[at >> 3]] as HandleRecord<Name>;
}

export function optionalRecordAt<Name extends string>(at: number): HandleRecord<Name> | null {
  return arena.i32[at >> 2] === 0 && arena.i32[(at >> 2) + 1] === 0
    ? null
    : (call.records[arena.positions[at >> 3]] as HandleRecord<Name>);
}

export function recordIn<Name extends string>(array: ArrayAt<HandleRecord<Name>>, index: number): HandleRecord<Name> {
  return recordAt(array + index * 8);
}

export function optionalRecordIn<Name extends string>(
  array: ArrayAt<HandleRecord<Name> | null>,
  index: number,
): HandleRecord<Name> | null {
  return optionalRecordAt(array + index * 8);
}

export function clearRecordIn(array: ArrayAt<HandleRecord | null>, index: number): void {
  putNull(array + index * 8);
}

/** The handles among the arguments of the current call, in order, less the receiver. */
export function argumentRecords(): HandleRecord[] {
  return call.records.slice(call.firstRecord, call.recordCount);
}

export function recordsOfKind<Name extends string>(kind: Kind<Name>): HandleRecord<Name>[] {
  return argumentRecords().filter((record) => isKind(record, kind));
}
