import { arena, type ArrayAt } from '../arena.js';
import { rangeFault, typeFault, type Fault } from '../fault.js';

// Each `put` checks a value and writes it at an arena offset. The common case comes first and is kept short, so
// that V8 inlines it; building the fault is a separate function.

const TWO_32 = 2 ** 32;
const LARGEST_FLOAT = 3.4028235677973362e38;

function integerFault(min: number, max: number, value: unknown, name: string, index?: number): Fault {
  return (typeof value === 'number' ? rangeFault : typeFault)(`an integer from ${min} to ${max}`, value, name, index);
}

export function checkInteger(value: unknown, min: number, max: number, name: string, index?: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw integerFault(min, max, value, name, index);
}

export function putUint8(at: number, value: unknown, name: string, index?: number): void {
  arena.u8[at] = checkInteger(value, 0, 0xff, name, index);
}

export function putInt8(at: number, value: unknown, name: string, index?: number): void {
  arena.u8[at] = checkInteger(value, -0x80, 0x7f, name, index);
}

export function putUint16(at: number, value: unknown, name: string, index?: number): void {
  arena.u16[at >> 1] = checkInteger(value, 0, 0xffff, name, index);
}

export function putInt16(at: number, value: unknown, name: string, index?: number): void {
  arena.u16[at >> 1] = checkInteger(value, -0x8000, 0x7fff, name, index);
}

export function putUint32(at: number, value: unknown, name: string, index?: number): void {
  if (typeof value !== 'number' || value >>> 0 !== value) throw integerFault(0, 0xffffffff, value, name, index);
  arena.i32[at >> 2] = value;
}

export function putInt32(at: number, value: unknown, name: string, index?: number): void {
  if (typeof value !== 'number' || (value | 0) !== value)
    throw integerFault(-(2 ** 31), 2 ** 31 - 1, value, name, index);
  arena.i32[at >> 2] = value;
}

/** Writes a number that needs no check: an `sType`, or a count. */
export function putWord(at: number, value: number): void {
  arena.i32[at >> 2] = value;
}

export function putBool(at: number, value: unknown, name: string, index?: number): void {
  if (typeof value !== 'boolean') throw typeFault('true or false', value, name, index);
  arena.i32[at >> 2] = value ? 1 : 0;
}

export function putFloat(at: number, value: unknown, name: string, index?: number): void {
  if (typeof value !== 'number') throw typeFault('a number', value, name, index);
  if (Math.abs(value) > LARGEST_FLOAT && Number.isFinite(value)) {
    throw rangeFault('within the range of a 32-bit float', value, name, index);
  }
  arena.f32[at >> 2] = value;
}

export function putDouble(at: number, value: unknown, name: string, index?: number): void {
  if (typeof value !== 'number') throw typeFault('a number', value, name, index);
  arena.f64[at >> 3] = value;
}

function putWide(at: number, value: unknown, signed: boolean, name: string, index?: number): void {
  if (typeof value === 'number' && Number.isSafeInteger(value) && (signed || value >= 0)) {
    arena.i32[at >> 2] = value;
    arena.i32[(at >> 2) + 1] = Math.floor(value / TWO_32);
  } else if (typeof value === 'bigint' && (signed ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value)) === value) {
    arena.u64[at >> 3] = value;
  } else {
    const expected = signed ? 'a safe integer or a 64-bit bigint' : 'a safe integer or a 64-bit bigint, from 0 up';
    const isNumeric = typeof value === 'number' || typeof value === 'bigint';
    throw (isNumeric ? rangeFault : typeFault)(expected, value, name, index);
  }
}

export function putUint64(at: number, value: unknown, name: string, index?: number): void {
  putWide(at, value, false, name, index);
}

export function putInt64(at: number, value: unknown, name: string, index?: number): void {
  putWide(at, value, true, name, index);
}

/** A `VkDeviceSize`, a `size_t` or a timeout, where `Infinity` is all ones. */
export function putSize(at: number, value: unknown, name: string, index?: number): void {
  if (typeof value !== 'number' || (value >>> 0 !== value && value !== Infinity)) {
    return putWide(at, value, false, name, index);
  }
  const words = arena.i32;
  const ones = value === Infinity ? -1 : 0;
  words[at >> 2] = value | ones;
  words[(at >> 2) + 1] = ones;
}

/** A pointer to memory that this library knows nothing of, which the registry does not let be NULL. */
export function putAddress(at: number, value: unknown, name: string, index?: number): void {
  putWide(at, value, false, name, index);
  if (arena.u64[at >> 3] === 0n) throw rangeFault('an address other than 0', value, name, index);
}

/** The fields of one word are written in order, from bit 0. */
export function putBits(at: number, shift: number, width: number, value: unknown, name: string): void {
  const bits = checkInteger(value, 0, 2 ** width - 1, name) << shift;
  arena.i32[at >> 2] = shift === 0 ? bits : arena.i32[at >> 2] | bits;
}

export const getUint8 = (at: number): number => arena.u8[at];
export const getInt8 = (at: number): number => (arena.u8[at] << 24) >> 24;
export const getUint16 = (at: number): number => arena.u16[at >> 1];
export const getInt16 = (at: number): number => (arena.u16[at >> 1] << 16) >> 16;
export const getUint32 = (at: number): number => arena.i32[at >> 2] >>> 0;
export const getInt32 = (at: number): number => arena.i32[at >> 2];
export const getBool = (at: number): boolean => arena.i32[at >> 2] !== 0;
export const getFloat = (at: number): number => arena.f32[at >> 2];
export const getDouble = (at: number): number => arena.f64[at >> 3];
export const getUint64 = (at: number): bigint => arena.u64[at >> 3];
export const getInt64 = (at: number): bigint => BigInt.asIntN(64, arena.u64[at >> 3]);

export function getSize(at: number): number {
  const low = arena.i32[at >> 2];
  return arena.i32[(at >> 2) + 1] === 0 && low >= 0 ? low : getLargeSize(at);
}

function getLargeSize(at: number): number {
  const size = getUint32(at) + getUint32(at + 4) * TWO_32;
  return size > Number.MAX_SAFE_INTEGER ? Infinity : size;
}

export function getBits(at: number, shift: number, width: number): number {
  return ((getUint32(at) >>> shift) & (2 ** width - 1)) >>> 0;
}

export const uint32In = (array: ArrayAt<number>, index: number): number => getUint32(array + index * 4);
export const uint64In = (array: ArrayAt<bigint>, index: number): bigint => getUint64(array + index * 8);
export const sizeIn = (array: ArrayAt<number>, index: number): number => getSize(array + index * 8);
