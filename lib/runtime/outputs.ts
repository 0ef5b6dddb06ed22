import { api } from './api.js';
import { arena, follow, isNull, pointTo, putZeros } from './arena.js';
import { call, frameCommandName } from './frame.js';
import { adopt, destroyRecord, intern, withoutRefusals } from './lifetime.js';
import { MAX_ENUMERATION_ATTEMPTS } from './limits.js';
import { isRecordAt, scopeOf, type HandleRecord, type Kind } from './record.js';
import { checkResult, invoke, invokeForResult } from './results.js';

const INCOMPLETE = 5;
const PIPELINE_COMPILE_REQUIRED = 1000297000;
const MOST_CLEARED_IN_A_LOOP = 128;

/** Gives the pointer at `at` a cleared output of `size` bytes. */
export function pointToOutput(at: number, size: number): number {
  const output = pointTo(at, size);
  if (size === 8) arena.f64[output >> 3] = 0;
  else if (size > MOST_CLEARED_IN_A_LOOP) putZeros(output, size);
  else for (let slot = output >> 3, end = (output + size + 7) >> 3; slot < end; slot++) arena.f64[slot] = 0;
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
      if (hasResult) result = invokeForResult(frame);
      else invoke(frame);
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

export function borrowedHandle<T>(kind: Kind, parent: HandleRecord, at: number): T {
  return (isNull(at) ? null : intern(kind, parent, at).object) as T;
}

/** A handle within a struct: one that the caller passed, or one that the driver hands out. */
export function getHandle<T>(kind: Kind, at: number): T {
  if (isNull(at)) return null as T;
  const position = arena.positions[at >> 3];
  const known = position >= call.firstRecord && position < call.recordCount ? call.records[position] : undefined;
  if (known?.kind === kind && isRecordAt(at, known)) return known.object as T;
  const root = call.scope?.root as HandleRecord;
  return (api.kinds[kind].destroyCommand >= 0 ? adopt : intern)(kind, root, at).object as T;
}

/** Follows a command that creates several objects, and may fail after creating some: those are destroyed. */
export function createdHandles<T>(frame: number, kind: Kind, parent: HandleRecord, at: number, count: number): T[] {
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
