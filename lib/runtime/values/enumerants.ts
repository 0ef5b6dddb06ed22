import { arena } from '../arena.js';
import { ruleFault, typeFault, type Fault } from '../fault.js';
import { checkInteger, putUint64 } from './numbers.js';

/** Writes an enum's number and returns it. The caller, which knows the enum, checks the value. */
export function putEnum(at: number, value: unknown, type: string, name: string, index?: number): number {
  if (typeof value !== 'number' || (value | 0) !== value) throw notAnInteger(value, `a ${type} value`, name, index);
  return (arena.i32[at >> 2] = value);
}

function notAnInteger(value: unknown, expected: string, name: string, index?: number): Fault {
  if (typeof value === 'number') checkInteger(value, -(2 ** 31), 2 ** 31 - 1, name, index);
  return typeFault(expected, value, name, index);
}

export function unknownEnum(value: number, type: string, name: string, index?: number): Fault {
  return ruleFault('parameter', name, `is ${value}, which is not a ${type} value. Use vk.${type}`, name, index);
}

function unknownBits(bits: number | bigint, isReserved: boolean, type: string, name: string, index?: number): Fault {
  const hex = `0x${bits.toString(16)}`;
  if (isReserved) return ruleFault('zerobitmask', name, `is ${hex}, but is reserved. Leave it out`, name, index);
  return ruleFault('parameter', name, `has bits that are not in ${type}: ${hex}. Use vk.${type}`, name, index);
}

/** How many bits a flags value may have. */
export const ANY_BITS = 0;
export const SOME_BITS = 1;
export const AT_MOST_ONE_BIT = 2;
export const ONE_BIT = 3;

function wrongBitCount(isZero: boolean, rule: number, type: string, name: string, index?: number): Fault {
  const problem = `must have ${rule === SOME_BITS ? 'at least' : 'exactly'} one bit of ${type}`;
  const word = rule === SOME_BITS ? 'requiredbitmask' : 'parameter';
  return ruleFault(word, name, `${problem}, but has ${isZero ? 'none' : 'several'}`, name, index);
}

export function checkFlags(
  value: unknown,
  mask: number,
  rule: number,
  type: string,
  name: string,
  index?: number,
): number {
  if (typeof value !== 'number') throw typeFault(`a combination of ${type}`, value, name, index);
  // JavaScript's bit operators give signed results, so both readings of bit 31 are taken.
  const bits = checkInteger(value, -(2 ** 31), 2 ** 32 - 1, name, index) | 0;
  if ((bits & ~mask) !== 0) throw unknownBits((bits & ~mask) >>> 0, mask === 0, type, name, index);
  if (bits === 0 ? rule & SOME_BITS : rule & AT_MOST_ONE_BIT && bits & (bits - 1)) {
    throw wrongBitCount(bits === 0, rule, type, name, index);
  }
  return bits;
}

export function putFlags(
  at: number,
  value: unknown,
  mask: number,
  rule: number,
  type: string,
  name: string,
  index?: number,
): void {
  arena.i32[at >> 2] = checkFlags(value, mask, rule, type, name, index);
}

/** The mask comes in halves, since V8 allocates for arithmetic on a bigint. */
export function putFlags64(
  at: number,
  value: unknown,
  lowMask: number,
  highMask: number,
  rule: number,
  type: string,
  name: string,
  index?: number,
): void {
  if (typeof value === 'bigint' && BigInt.asUintN(64, value) === value) arena.u64[at >> 3] = value;
  else if (value === undefined) throw typeFault(`a combination of ${type}`, value, name, index);
  else putUint64(at, value, name, index);
  const low = arena.i32[at >> 2];
  const high = arena.i32[(at >> 2) + 1];
  if (((low & ~lowMask) | (high & ~highMask)) !== 0) {
    const unknown = (BigInt((high & ~highMask) >>> 0) << 32n) | BigInt((low & ~lowMask) >>> 0);
    throw unknownBits(unknown, (lowMask | highMask) === 0, type, name, index);
  }
  if (rule === ANY_BITS) return;
  const bits = arena.u64[at >> 3];
  if (bits === 0n ? rule & SOME_BITS : rule & AT_MOST_ONE_BIT && bits & (bits - 1n))
    throw wrongBitCount(bits === 0n, rule, type, name, index);
}
