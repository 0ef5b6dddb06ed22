import { arena, follow, pointTo, pointToArray, putNull, putZeros, reserve } from '../arena.js';
import { broken, Fault, locate, typeFault } from '../fault.js';
import { call } from '../frame.js';
import { TextDecoder, types } from '../host.js';
import { MAX_CALL_BYTES } from '../limits.js';

/** Any `ArrayBuffer` or view of one. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Room after bytes whose size Vulkan takes from a device property, in case the caller's view is too short. */
const SLACK = 4096;
const SPIRV_MAGIC = 0x07230203;
const SPIRV_HEADER_BYTES = 20;

/** A `Uint8Array` cannot be longer than 4 GiB in every Node, though a buffer can. */
const LARGEST_PIECE = 2 ** 31;

/** The bytes of a buffer or view of any size, without copying them. */
export function piecesOf(value: unknown, name: string): Uint8Array[] {
  const isView = ArrayBuffer.isView(value);
  if (!isView && !types.isAnyArrayBuffer(value)) throw typeFault('an ArrayBuffer or a view of one', value, name);
  try {
    const [buffer, start] = isView ? [value.buffer, value.byteOffset] : [value, 0];
    const pieces: Uint8Array[] = [];
    for (let done = 0; done === 0 || done < value.byteLength; done += LARGEST_PIECE)
      pieces.push(new Uint8Array(buffer, start + done, Math.min(LARGEST_PIECE, value.byteLength - done)));
    return pieces;
  } catch {
    throw new Fault('type', 'is detached: it was transferred, or its memory was unmapped', name);
  }
}

/** The same for the argument of a command. */
export function bytesOf(value: unknown, name: string): Uint8Array {
  const pieces = piecesOf(value, name);
  if (pieces.length === 1) return pieces[0];
  throw new Fault(
    'range',
    `has ${(value as Bytes).byteLength} bytes, over the limit of ${MAX_CALL_BYTES} for one call. Split it`,
    name,
  );
}

/** `pointToArray`, with the value's path in the fault if it is too large. */
export function reserveBytes(at: number, size: number, name: string, index?: number): number {
  try {
    return pointToArray(at, size);
  } catch (error) {
    throw locate(error, name, index);
  }
}

function copyIn(at: number, bytes: Uint8Array, slack: number, name: string): number {
  const target = reserveBytes(at, bytes.length + slack, name);
  arena.u8.set(bytes, target);
  if (slack > 0) putZeros(target + bytes.length, slack);
  return target;
}

const MOST_COPIED_BYTES = 256;
/** For more, `set` is quicker than a loop. */
const MOST_LOOPED_WORDS = 12;

function isFew(size: number): boolean {
  return size > 0 && size <= MOST_COPIED_BYTES && (size & 3) === 0;
}

// These copy a few words, and make no garbage. They return the size, or 0 for what they do not take.
// Node 20 finds the `length` of a typed array ten times as fast as its `byteLength`.

function putFloats(at: number, value: Float32Array): number {
  const { length } = value;
  if (!isFew(length * 4)) return 0;
  const word = pointTo(at, length * 4) >> 2;
  const floats = arena.f32;
  let sum = 0;
  if (length <= MOST_LOOPED_WORDS) for (let i = 0; i < length; i++) sum += floats[word + i] = value[i];
  // As a number, a NaN may have lost its bits.
  if (length > MOST_LOOPED_WORDS || Number.isNaN(sum)) floats.set(value, word);
  return length * 4;
}

function sizeOfView(view: DataView): number {
  try {
    return view.byteLength;
  } catch {
    // It throws once it is detached.
    return 0;
  }
}

/** Two words at a time, with the same care for a NaN. */
function putViewed(at: number, view: DataView): number {
  const size = sizeOfView(view);
  if (!isFew(size)) return 0;
  const slot = pointTo(at, size) >> 3;
  const doubles = arena.f64;
  let done = 0;
  let sum = 0;
  for (; done < (size & ~31); done += 32) {
    const first = slot + (done >> 3);
    sum += (doubles[first] = view.getFloat64(done, true)) + (doubles[first + 1] = view.getFloat64(done + 8, true));
    sum +=
      (doubles[first + 2] = view.getFloat64(done + 16, true)) + (doubles[first + 3] = view.getFloat64(done + 24, true));
  }
  if (Number.isNaN(sum)) done = 0;
  for (; done < size; done += 4) arena.i32[slot * 2 + (done >> 2)] = view.getInt32(done, true);
  return size;
}

function putIntegers(at: number, value: Uint32Array | Int32Array): number {
  const { length } = value;
  if (!isFew(length * 4)) return 0;
  const word = pointTo(at, length * 4) >> 2;
  if (length > MOST_LOOPED_WORDS) arena.i32.set(value, word);
  else for (let i = 0, words = arena.i32; i < length; i++) words[word + i] = value[i];
  return length * 4;
}

function putOctets(at: number, value: Uint8Array): number {
  const { length } = value;
  if (!isFew(length)) return 0;
  const target = pointTo(at, length);
  arena.u8.set(value, target);
  return length;
}

function putFewWords(at: number, view: ArrayBufferView): number {
  // V8 knows the constructor from the view's shape, whereas `instanceof` walks its prototypes.
  const { constructor } = view;
  if (constructor === Float32Array) return putFloats(at, view as Float32Array);
  if (constructor === DataView) return putViewed(at, view as DataView);
  if (constructor === Uint32Array || constructor === Int32Array) return putIntegers(at, view as Uint32Array);
  return view instanceof Uint8Array ? putOctets(at, view) : 0;
}

/** Copies bytes into the arena, points `at` to them, and returns how many there are. */
export function putBytes(at: number, value: unknown, name: string): number {
  const size = ArrayBuffer.isView(value) ? putFewWords(at, value) : 0;
  if (size > 0) return size;
  const bytes = bytesOf(value, name);
  copyIn(at, bytes, 0, name);
  return bytes.length;
}

export function checkSpirv(at: number, size: number, name: string): void {
  if (size >= 4 && arena.i32[at >> 2] === SPIRV_MAGIC && size % 4 === 0 && size >= SPIRV_HEADER_BYTES) return;
  const start = new TextDecoder().decode(arena.u8.slice(at, at + Math.min(size, 256)));
  if (/#version|void\s+main/.test(start)) {
    throw new Fault('type', 'is GLSL text, not SPIR-V. Compile it first, with vk.compileShader or glslc', name);
  }
  if (size % 4 !== 0 || size < SPIRV_HEADER_BYTES) {
    throw new Fault(
      'range',
      `has ${size} bytes, but SPIR-V has a multiple of 4, and at least 20. Is it cut short?`,
      name,
    );
  }
  const word = (arena.i32[at >> 2] >>> 0).toString(16).padStart(8, '0');
  throw new Fault('type', `is not SPIR-V: it starts with 0x${word}, not with the magic number 0x07230203`, name);
}

export function putSpirv(at: number, value: unknown, name: string): number {
  if (typeof value === 'string') throw typeFault('SPIR-V bytes (vk.compileShader makes them from GLSL)', value, name);
  const size = putBytes(at, value, name);
  checkSpirv(follow(at), size, name);
  return size;
}

function copyBackLater(at: number, view: Uint8Array): void {
  (call.targets ??= []).push({ at, view });
  arena.untidy = true;
}

/** A view for the driver to fill, in elements of `size` bytes. Returns how many it holds. */
export function putTarget(at: number, value: unknown, size: number, name: string): number {
  const view = bytesOf(value, name);
  if (view.length % size !== 0)
    throw new Fault('range', `must have a multiple of ${size} bytes, but has ${view.length}`, name);
  if (view.length === 0) putNull(at);
  else copyBackLater(copyIn(at, view, SLACK, name), view);
  return view.length / size;
}

export function checkTargetSize(has: number, needed: number, vuid: string): void {
  if (has < needed) throw broken('data', `has ${has} bytes, but the driver would write ${needed}`, vuid);
}

/** Bytes with no count beside them. Their size is kept just before them, for the checks that know what it must be. */
export function putUnsized(at: number, value: unknown, isTarget: boolean, name: string): void {
  const view = bytesOf(value, name);
  const header = reserve(16);
  arena.f64[header >> 3] = view.length;
  const target = copyIn(at, view, SLACK, name);
  if (isTarget) copyBackLater(target, view);
}

export function unsizedLength(first: number): number {
  return first === 0 ? 0 : arena.f64[(first - 16) >> 3];
}

export function getBytes(first: number, size: number): Uint8Array {
  return first === 0 ? new Uint8Array(0) : arena.u8.slice(first, first + size);
}
