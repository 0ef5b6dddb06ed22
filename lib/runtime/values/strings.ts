import { arena, baseAddress, follow, putZeros } from '../arena.js';
import { Fault, rangeFault, typeFault } from '../fault.js';
import { TextDecoder, TextEncoder } from '../host.js';
import { MAX_CALL_BYTES } from '../limits.js';
import { native } from '../native.js';
import { reserveBytes } from './bytes.js';
import { getSize } from './numbers.js';

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

function checkString(value: unknown, name: string, index?: number): string {
  if (typeof value !== 'string') throw typeFault('a string', value, name, index);
  if (value.length > MAX_CALL_BYTES / 4)
    throw rangeFault(`at most ${MAX_CALL_BYTES / 4} characters`, value, name, index);
  if (value.includes('\0')) throw rangeFault('a string with no NUL character', value, name, index);
  return value;
}

export function putString(at: number, value: unknown, name: string, index?: number): void {
  const bytes = encoder.encode(checkString(value, name, index));
  const target = reserveBytes(at, bytes.length + 1, name, index);
  arena.u8.set(bytes, target);
  arena.u8[target + bytes.length] = 0;
}

/** A Win32 `LPCWSTR`. */
export function putWideString(at: number, value: unknown, name: string): void {
  const text = checkString(value, name);
  const target = reserveBytes(at, text.length * 2 + 2, name) >> 1;
  for (let i = 0; i <= text.length; i++) arena.u16[target + i] = text.charCodeAt(i) || 0;
}

/** A `char` array within a struct. */
export function putText(at: number, capacity: number, value: unknown, name: string): void {
  const bytes = encoder.encode(checkString(value, name));
  if (bytes.length >= capacity)
    throw new Fault('range', `has room for ${capacity - 1} bytes, but has ${bytes.length}`, name);
  putZeros(at, capacity);
  arena.u8.set(bytes, at);
}

export function getText(at: number, capacity: number): string {
  const bytes = arena.u8.subarray(at, at + capacity);
  const end = bytes.indexOf(0);
  return decoder.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** A string that is pointed to: in the arena, or in the driver's own memory. NULL is the empty string. */
export function getString(at: number): string {
  const address = getSize(at);
  if (address === 0) return '';
  const offset = address - baseAddress();
  return offset > 0 && offset < arena.top ? getText(offset, arena.top - offset) : native().readString(address);
}

export function getWideString(at: number): string {
  let text = '';
  for (let i = follow(at) >> 1; i !== 0 && arena.u16[i] !== 0; i++) text += String.fromCharCode(arena.u16[i]);
  return text;
}
