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

const MOST_COPIED_WORDS = 64;

/** False if one is NaN, which as a number may lose its bits. */
function copyFloats(word: number, value: Float32Array, count: number): boolean {
  const floats = arena.f32;
  let i = 0;
  let sum = 0;
  for (; i + 4 <= count; i += 4) {
    sum += (floats[word + i] = value[i]) + (floats[word + i + 1] = value[i + 1]);
    sum += (floats[word + i + 2] = value[i + 2]) + (floats[word + i + 3] = value[i + 3]);
  }
  for (; i < count; i++) sum += floats[word + i] = value[i];
  return !Number.isNaN(sum);
}

/** Two words at a time, with the same care for NaN. */
function copyView(word: number, value: DataView, count: number): void {
  const doubles = arena.f64;
  let i = 0;
  let sum = 0;
  for (; i + 4 <= count; i += 4)
    sum +=
      (doubles[(word + i) >> 1] = value.getFloat64(i * 4, true)) +
      (doubles[((word + i) >> 1) + 1] = value.getFloat64(i * 4 + 8, true));
  if (Number.isNaN(sum)) i = 0;
  for (const words = arena.i32; i < count; i++) words[word + i] = value.getInt32(i * 4, true);
}

function copyIntegers(word: number, value: Uint32Array | Int32Array, count: number): void {
  for (let i = 0, words = arena.i32; i < count; i++) words[word + i] = value[i];
}

function wordsIn(view: ArrayBufferView, constructor: unknown): number {
  // Node 20 finds the `length` of a typed array ten times as fast as its `byteLength`.
  if (constructor === Float32Array) return (view as Float32Array).length;
  if (constructor === Uint32Array || constructor === Int32Array) return (view as Uint32Array).length;
  if (constructor !== DataView) return view instanceof Uint8Array ? view.length / 4 : 0;
  try {
    return view.byteLength / 4;
  } catch {
    // It throws once it is detached.
    return 0;
  }
}

/** Copies a few words in a loop, which makes no garbage and is quicker than `set`. Returns 0 if they are not such. */
function putFewWords(at: number, view: ArrayBufferView): number {
  // V8 knows the constructor from the view's shape, whereas `instanceof` walks its prototypes.
  const { constructor } = view;
  const count = wordsIn(view, constructor);
  if (count <= 0 || count > MOST_COPIED_WORDS || (count | 0) !== count) return 0;
  const word = pointTo(at, count * 4) >> 2;
  if (constructor === Float32Array) return copyFloats(word, view as Float32Array, count) ? count : 0;
  if (constructor === DataView) copyView(word, view as DataView, count);
  else if (constructor === Uint32Array || constructor === Int32Array) copyIntegers(word, view as Uint32Array, count);
  else arena.u8.set(view as Uint8Array, word * 4);
  return count;
}

/** Copies bytes into the arena, points `at` to them, and returns how many there are. */
export function putBytes(at: number, value: unknown, name: string): number {
  const words = ArrayBuffer.isView(value) ? putFewWords(at, value) : 0;
  if (words > 0) return words * 4;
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
