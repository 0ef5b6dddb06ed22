import { api } from './api.js';
import { arena, follow, isNull, pointTo, putZeros } from './arena.js';
import { call, frameCommandName } from './frame.js';
import { adopt, destroyRecord, intern, withoutRefusals } from './lifetime.js';
import { MAX_ENUMERATION_ATTEMPTS } from './limits.js';
import { isRecordAt, scopeOf, type HandleRecord } from './record.js';
import { checkCall, checkResult, invokeFrame } from './results.js';

const INCOMPLETE = 5;
const PIPELINE_COMPILE_REQUIRED = 1000297000;

/** Gives the pointer at `at` a cleared output of `size` bytes. */
export function pointToOutput(at: number, size: number): number {
  const output = pointTo(at, size);
  if (size === 8) arena.f64[output >> 3] = 0;
  else putZeros(output, size);
  return output;
}

/**
 * The second half of the two-call idiom: gives a NULL array room for the count that the driver reported, or does
 * the same for the arrays within its elements. True if another call is needed.
 */
export function expandArray(
  pointerAt: number,
  count: number,
  size: number,
  prepare?: (at: number) => void,
  expand?: (at: number) => boolean,
): boolean {
  if (count === 0) return false;
  let needsCall = isNull(pointerAt);
  const step: ((at: number) => unknown) | undefined = needsCall ? prepare : expand;
  const first = needsCall ? pointToOutput(pointerAt, count * size) : follow(pointerAt);
  if (step) for (let i = 0; i < count; i++) needsCall = step(first + i * size) === true || needsCall;
  return needsCall;
}

/** Calls a command until all its output arrays are filled, from the start again if they grew meanwhile. */
export function callUntilFilled(frame: number, hasResult: boolean, prepare: () => void, expand: () => boolean): number {
  const { top, pointerCount } = arena;
  for (let attempt = 0; attempt < MAX_ENUMERATION_ATTEMPTS; attempt++) {
    arena.top = top;
    arena.pointerCount = pointerCount;
    prepare();
    let result = 0;
    do {
      invokeFrame(frame);
      if (hasResult) result = checkResult(frame);
      else checkCall(frame);
    } while (expand());
    if (result !== INCOMPLETE) return result;
  }
  const problem = `the driver still said VK_INCOMPLETE after ${MAX_ENUMERATION_ATTEMPTS} attempts`;
  throw api.resultError(INCOMPLETE, frameCommandName(frame), problem);
}

export function getArray<T>(first: number, count: number, size: number, get: (at: number) => T): T[] {
  const values: T[] = [];
  if (first !== 0) for (let i = 0; i < count; i++) values.push(get(first + i * size));
  return values;
}

export function getOptional<T>(at: number, get: (at: number) => T): T | null {
  return at === 0 ? null : get(at);
}

export function createdHandle<T>(kind: number, parent: HandleRecord, at: number): T {
  return adopt(kind, parent, at).object as T;
}

export function borrowedHandle<T>(kind: number, parent: HandleRecord, at: number): T {
  return (isNull(at) ? null : intern(kind, parent, at).object) as T;
}

/** Where the last search of the call's handles ended. Structs are decoded in the order they were encoded. */
let searchFrom = 0;

/** The argument of the current call whose raw handle lies at `at`. */
export function recordAt<State>(kind: number, at: number): HandleRecord<State> | null {
  if (isNull(at)) return null;
  const count = call.recordCount - call.firstRecord;
  for (let i = 0; i < count; i++) {
    const position = (searchFrom + i) % count;
    const record = call.records[call.firstRecord + position];
    if (record.kind !== kind || !isRecordAt(at, record)) continue;
    searchFrom = position;
    return record as HandleRecord<State>;
  }
  return null;
}

/** A handle within a struct: one that the caller passed, or one that the driver hands out. */
export function getHandle<T>(kind: number, at: number): T {
  if (isNull(at)) return null as T;
  const known = recordAt(kind, at);
  if (known) return known.object as T;
  const receiver = call.records[call.firstRecord];
  const root = scopeOf(receiver).root as HandleRecord;
  return (api.kinds[kind].destroyCommand >= 0 ? adopt : intern)(kind, root, at).object as T;
}

/** Follows a command that creates several objects, and may fail after creating some: those are destroyed. */
export function createdHandles<T>(frame: number, kind: number, parent: HandleRecord, at: number, count: number): T[] {
  const records = getArray(at, count, 8, (handleAt) => (isNull(handleAt) ? null : adopt(kind, parent, handleAt)));
  try {
    const result = checkResult(frame);
    if (result === PIPELINE_COMPILE_REQUIRED) throw api.resultError(result, frameCommandName(frame));
  } catch (error) {
    withoutRefusals(scopeOf(parent), () => records.forEach((record) => record && destroyRecord(record)));
    throw error;
  }
  return records.map((record) => (record?.object ?? null) as T);
}
