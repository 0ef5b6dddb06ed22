import { Fault } from './fault.js';
import { MAX_CALL_BYTES } from './limits.js';

/** The words at the start of the arena that the addon reads and writes. Mirrors `Control` in binding/frame.h. */
export const CONTROL_FRAME = 0;
export const CONTROL_HAS_EVENTS = 1;
export const CONTROL_NEVER_REFUSE = 2;
/** Frames of commands that give no answer wait from `ARENA_START` up to this offset, to cross into the addon together. */
export const CONTROL_QUEUE_END = 3;
export const ARENA_START = 16;

/** Pages that no call reaches cost nothing, and until the arena first moves V8 treats its views as constants. */
const INITIAL_BYTES = 2 ** 22;
const LARGEST_KEPT_BYTES = 2 ** 23;
const TWO_32 = 2 ** 32;

const initial = new ArrayBuffer(INITIAL_BYTES);

/**
 * The memory in which arguments are written in C layout. It is a stack: a call made by a getter lies above the
 * call being prepared. Code holds offsets, never views, since any `reserve` may move it.
 */
export const arena = {
  u8: new Uint8Array(initial),
  u16: new Uint16Array(initial),
  i32: new Int32Array(initial),
  f32: new Float32Array(initial),
  f64: new Float64Array(initial),
  u64: new BigUint64Array(initial),
  /** For each eight bytes that hold a handle, the position of its record in `call.records`. */
  positions: new Int32Array(INITIAL_BYTES / 8),
  capacity: INITIAL_BYTES,
  baseLow: 0,
  baseHigh: 0,
  /** 0 while no call is in progress. */
  top: 0,
  /** Where the pointers into the arena are stored, so that they can follow when it moves. */
  pointers: new Int32Array(INITIAL_BYTES / 8),
  pointerCount: 0,
  /** Set by anything that leaves more to do at the end of a call than resetting the counts. */
  untidy: false,
};

arena.i32[CONTROL_QUEUE_END] = ARENA_START;

interface Addon {
  addressOf(block: ArrayBuffer): number;
  useArena(block: ArrayBuffer): number;
  readonly run: () => void;
}

/** `encodeStruct` needs no addon, so it starts as none. */
let addon: Addon = { addressOf: () => 0, useArena: () => 0, run() {} };
let run = addon.run;

/** Makes the queued calls, and then that of the frame at this offset. */
export function runFrame(frame: number): void {
  arena.i32[CONTROL_FRAME] = frame;
  run();
}

export function flushQueue(): void {
  if (arena.i32[CONTROL_QUEUE_END] === ARENA_START) return;
  // A frame that is being written no longer follows the queue's end, and so cannot join it.
  arena.untidy ||= arena.top !== 0;
  runFrame(0);
}

export function baseAddress(): number {
  return (arena.baseLow >>> 0) + arena.baseHigh * TWO_32;
}

/** Adds `distance` to the pointer at byte `at` of `words`. */
export function shiftPointer(words: Int32Array, at: number, distance: number): void {
  const old = (words[at >> 2] >>> 0) + words[(at >> 2) + 1] * TWO_32;
  if (old === 0) return;
  words[at >> 2] = old + distance;
  words[(at >> 2) + 1] = (old + distance) / TWO_32;
}

/** Where the pointers logged from `first` on are stored. A workaround may have written one twice. */
export function pointersFrom(first: number): Set<number> {
  return new Set(arena.pointers.subarray(first, arena.pointerCount));
}

function rebase(address: number): void {
  const distance = address - baseAddress();
  for (const at of pointersFrom(0)) shiftPointer(arena.i32, at, distance);
  arena.baseLow = address | 0;
  arena.baseHigh = (address / TWO_32) | 0;
}

/** So that a pointer is made with no carry, and only NULL has a low word of 0, no block may span a multiple of 2^32. */
function isUsable(block: ArrayBuffer): boolean {
  return (addon.addressOf(block) % TWO_32) + block.byteLength < TWO_32;
}

function newBlock(size: number): ArrayBuffer {
  // Those that will not do are kept meanwhile, so that the next one lies elsewhere.
  const blocks = [new ArrayBuffer(size)];
  while (!isUsable(blocks[0])) blocks.unshift(new ArrayBuffer(size));
  return blocks[0];
}

function moveTo(block: ArrayBuffer): void {
  flushQueue();
  const [pointers, positions] = [new Int32Array(block.byteLength / 8), new Int32Array(block.byteLength / 8)];
  pointers.set(arena.pointers.subarray(0, arena.pointerCount));
  positions.set(arena.positions.subarray(0, arena.top >> 3));
  const bytes = new Uint8Array(block);
  bytes.set(arena.u8.subarray(0, arena.top || ARENA_START));
  arena.u8 = bytes;
  arena.u16 = new Uint16Array(block);
  arena.i32 = new Int32Array(block);
  arena.f32 = new Float32Array(block);
  arena.f64 = new Float64Array(block);
  arena.u64 = new BigUint64Array(block);
  arena.capacity = block.byteLength;
  arena.pointers = pointers;
  arena.positions = positions;
  rebase(addon.useArena(block));
}

export function attachArena(loaded: Addon): void {
  addon = loaded;
  run = loaded.run;
  if (isUsable(arena.u8.buffer)) rebase(addon.useArena(arena.u8.buffer));
  else moveTo(newBlock(arena.capacity));
}

function grow(needed: number): void {
  if (needed > MAX_CALL_BYTES) {
    const problem = `would make the arguments ${needed} bytes, over the limit of ${MAX_CALL_BYTES} for one call. Split it`;
    throw new Fault('range', problem, '');
  }
  const wholePages = Math.ceil(needed / INITIAL_BYTES + 1) * INITIAL_BYTES;
  moveTo(newBlock(Math.min(MAX_CALL_BYTES, Math.max(wholePages, arena.capacity * 2))));
  arena.untidy = true;
}

/** Gives a big block back. The arena must be empty. */
export function shrinkArena(): void {
  if (arena.capacity > LARGEST_KEPT_BYTES) moveTo(isUsable(initial) ? initial : newBlock(INITIAL_BYTES));
}

/** The offset of `size` more bytes, aligned to 16 and not cleared. */
export function reserve(size: number): number {
  const at = arena.top;
  if (at + size > arena.capacity) grow(at + size);
  arena.top = (at + size + 15) & ~15;
  return at;
}

/** `at` and `size` are multiples of 4 but for a few arrays of bytes, and a short loop beats a call of `fill`. */
export function putZeros(at: number, size: number): void {
  if (size > 64 || ((at | size) & 3) !== 0) arena.u8.fill(0, at, at + size);
  else for (let word = at >> 2; word < (at + size) >> 2; word++) arena.i32[word] = 0;
}

export function putNull(at: number): void {
  const words = arena.i32;
  words[at >> 2] = 0;
  words[(at >> 2) + 1] = 0;
}

export function isNull(at: number): boolean {
  const words = arena.i32;
  return (words[at >> 2] | words[(at >> 2) + 1]) === 0;
}

/** Reserves `size` bytes, stores their address at `at`, and returns their offset. */
export function pointTo(at: number, size: number): number {
  const target = arena.top;
  if (target + size > arena.capacity) grow(target + size);
  arena.top = (target + size + 15) & ~15;
  arena.i32[at >> 2] = arena.baseLow + target;
  arena.i32[(at >> 2) + 1] = arena.baseHigh;
  arena.pointers[arena.pointerCount] = at;
  arena.pointerCount = (arena.pointerCount + 1) | 0;
  return target;
}

/** As `pointTo`, but an empty array is NULL. */
export function pointToArray(at: number, size: number): number {
  if (size !== 0) return pointTo(at, size);
  putNull(at);
  return 0;
}

/** The offset that the pointer at `at` leads to, or 0 for NULL. */
export function follow(at: number): number {
  const low = arena.i32[at >> 2];
  return low && (low - arena.baseLow) | 0;
}

declare const CONTENT: unique symbol;

/** The offset of an encoded struct, by the struct's name. */
export type At<Name extends string> = number & { readonly [CONTENT]: Name };

/** The offset of an encoded array, by the type of what is read from it, or 0 for NULL. */
export type ArrayAt<Element> = number & { readonly [CONTENT]: readonly Element[] };

/** An element of an array of pointers to arrays. */
export function rowIn<Element>(rows: ArrayAt<ArrayAt<Element>>, index: number): ArrayAt<Element> {
  return follow(rows + index * 8) as ArrayAt<Element>;
}
