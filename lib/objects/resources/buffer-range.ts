import { WHOLE_SIZE } from '../../generated/constants.js';
import type { Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { brokenIn } from '../device/mistakes.js';

/** A buffer's name in an error, and the rules for its memory, and for where a range in it ends and starts. */
export interface BufferRules {
  readonly name: string;
  readonly bound: string;
  readonly end: string;
  readonly start: string;
}

export function bufferRules(name: string, bound: string, end: string, start = end): BufferRules {
  return { name, bound, end, start };
}

/** The bytes that a range is sure to take, where `WHOLE_SIZE` is allowed. */
export function unlessWhole(size: number): number {
  return size === WHOLE_SIZE ? 0 : size;
}

export function isUsable({ state }: HandleRecord<'Buffer'>, end: number): boolean {
  return state.isBound && end <= state.size;
}

/** What is wrong with a range that is not usable, if anything is known to be. */
export function bufferMistake(
  buffer: HandleRecord<'Buffer'>,
  offset: number,
  size: number,
  owner: string,
  rules: BufferRules,
  index?: number,
): Fault | undefined {
  const { state } = buffer;
  const name = index === undefined ? rules.name : `${rules.name}[${index}]`;
  if (!state.isBound && !isSharedWithNative(buffer)) {
    const problem = `uses ${name}, which has no memory. Call bindBufferMemory first, or make it with allocateBuffer`;
    return brokenIn(owner, rules.bound, '', problem);
  }
  if (offset + size <= state.size) return undefined;
  const range = size === 0 ? 'starts at' : `needs ${size === WHOLE_SIZE ? 'WHOLE_SIZE' : `${size} bytes`} from`;
  const fix = size === WHOLE_SIZE ? 'Give the size in bytes' : 'Keep inside it, or use a larger buffer';
  const problem = `${range} offset ${offset} of ${name}, which has ${state.size} bytes. ${fix}`;
  return brokenIn(owner, offset < state.size ? rules.end : rules.start, '', problem);
}

/** Refuses a buffer that has no memory, and a range that goes past its end. */
export function checkBufferRange(
  buffer: HandleRecord<'Buffer'>,
  offset: number,
  size: number,
  owner: string,
  rules: BufferRules,
  index?: number,
): void {
  if (isUsable(buffer, offset + size)) return;
  const mistake = bufferMistake(buffer, offset, size, owner, rules, index);
  if (mistake !== undefined) throw mistake;
}
