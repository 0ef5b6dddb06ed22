import { tagOf } from '../describe.js';
import { Fault, ruleFault, typeFault } from '../fault.js';
import { MAX_ELEMENTS } from '../limits.js';

export type List = ArrayLike<unknown>;

/** Stands in for an array that was left out. */
export const NO_ELEMENTS: List = [null].slice(1);

/** An array may have another `at`, or none. */
export const ARRAY_AT: unknown = Array.prototype.at;

function typedList(value: unknown, name: string, typedArray: string | undefined): List {
  if (typedArray !== undefined && ArrayBuffer.isView(value) && tagOf(value) === typedArray) {
    return value as unknown as List;
  }
  throw typeFault(typedArray === undefined ? 'an array' : `an array or a ${typedArray}`, value, name);
}

export function listOf(value: unknown, name: string, typedArray?: string): List {
  return Array.isArray(value) ? value : typedList(value, name, typedArray);
}

function tooMany(count: unknown, name: string): Fault {
  if (typeof count !== 'number' || !Number.isInteger(count) || count < 0) return typeFault('an array', count, name);
  return new Fault(
    'range',
    `asks for ${count} elements, over the limit of ${MAX_ELEMENTS} for one call. Split it`,
    name,
  );
}

/** Callers read `length` themselves: here it would meet every kind of array, and V8 would stop optimising it. */
export function checkLength(length: unknown, name: string): number {
  if (typeof length !== 'number' || (length & 0x1fffff) !== length || length > MAX_ELEMENTS)
    throw tooMany(length, name);
  return length;
}

/** `source` says where `expected` comes from. */
export function checkLengthIs(length: number, expected: number, name: string, source: string): void {
  if (length === expected) return;
  throw new Fault(
    'range',
    `must have ${expected} element${expected === 1 ? '' : 's'}${source}, but has ${length}`,
    name,
  );
}

/** An array whose length C fixes. */
export function fixedList(value: unknown, expected: number, name: string, typedArray?: string): List {
  const list = listOf(value, name, typedArray);
  checkLengthIs(checkLength(list.length, name), expected, name, '');
  return list;
}

export function checkCapacity(length: number, capacity: number, name: string): void {
  if (length > capacity) throw new Fault('range', `has room for ${capacity} elements, but has ${length}`, name);
}

/** The fault for an array whose count, the member `count`, may not be zero. */
export function emptyList(count: string, name: string): Fault {
  return ruleFault('arraylength', count, 'must not be empty', name);
}

/** For hand-written code: reads each element of an array once, and passes it with its path. */
export function mapList<T>(
  value: unknown,
  name: string,
  typedArray: string | undefined,
  read: (element: unknown, path: string) => T,
): T[] {
  const list = listOf(value, name, typedArray);
  return Array.from({ length: checkLength(list.length, name) }, (_, i) => read(list[i], `${name}[${i}]`));
}

/** An array to be filled by index, which is twice as fast as by `push`. */
export function sizedArray<T>(length: number): T[] {
  // oxlint-disable-next-line unicorn/no-new-array
  return new Array<T>(length);
}
