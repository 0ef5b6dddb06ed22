import { MemoryPropertyFlags } from '../../../generated/enums.js';
import { DeviceMemoryKind, vkMapMemory } from '../../../generated/ids.js';
import type { MappedMemoryRange } from '../../../generated/structs.js';
import { broken, checking, Fault, rangeFault, typeFault } from '../../../runtime/fault.js';
import { asOneCall } from '../../../runtime/frame.js';
import { native } from '../../../runtime/native.js';
import { scopeOf, type HandleRecord } from '../../../runtime/record.js';
import { lostError } from '../../../runtime/scope.js';
import { piecesOf } from '../../../runtime/values/bytes.js';
import { liveRecord } from '../../../runtime/values/handles.js';
import { deviceOf, deviceState } from '../../device/device.js';
import { waitForJobsOn } from '../../device/job-order.js';

const NAMES = { read: 'target', write: 'data' } as const;
const NOT_HOST_VISIBLE = 'is not HOST_VISIBLE. Allocate it from a memory type that is, or copy through one';

export function checkOffset(offset: unknown, name = 'offset'): number {
  if (typeof offset !== 'number' && typeof offset !== 'bigint') throw typeFault('a number or a bigint', offset, name);
  if (!Number.isSafeInteger(Number(offset)) || offset < 0) throw rangeFault('an integer from 0 up', offset, name);
  return Number(offset);
}

/** The whole atoms around a range, as flushing and invalidating need them. */
function atomsAround(memory: HandleRecord<'DeviceMemory'>, start: number, length: number): MappedMemoryRange {
  const atom = deviceState(memory).limits.nonCoherentAtomSize;
  const offset = Math.floor(start / atom) * atom;
  const end = Math.min(Math.ceil((start + length) / atom) * atom, memory.state.size);
  return { memory: memory.object, offset, size: end - offset };
}

/** A flush writes whole atoms, so the host's copy of the device's bytes beside a range must be fresh. */
function refreshEdges(memory: HandleRecord<'DeviceMemory'>, start: number, length: number): void {
  const atom = deviceState(memory).limits.nonCoherentAtomSize;
  const cuts = [start, start + length].filter((edge) => edge % atom !== 0 && edge !== memory.state.size);
  if (cuts.length === 0) return;
  const edges = cuts.map((edge) => atomsAround(memory, edge, 0));
  // What the caller has written there through a mapping would be lost.
  if (memory.state.isUserMapped) deviceOf(memory).object.flushMappedMemoryRanges(edges);
  deviceOf(memory).object.invalidateMappedMemoryRanges(edges);
}

export function checkHostCanReach({ state }: HandleRecord<'DeviceMemory'>, name: string, vuid: string): void {
  if (!(state.propertyFlags & MemoryPropertyFlags.HOST_VISIBLE)) throw broken(name, NOT_HOST_VISIBLE, vuid);
  if (state.size === Infinity) throw broken(name, 'is an imported texture, whose size is unknown. Copy from its image');
}

export function lengthOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0);
}

export function checkWithin(name: string, length: number, start: number, size: number): void {
  if (start + length > size)
    throw new Fault('range', `has ${length} bytes, which at offset ${start} go past the end, at ${size}`, name);
}

/** Copies between bytes and a range that lies within host-visible memory. */
export function copyBytes(
  memory: HandleRecord<'DeviceMemory'>,
  direction: 'read' | 'write',
  pieces: readonly Uint8Array[],
  start: number,
): void {
  const length = lengthOf(pieces);
  // What a lost device has computed may be rescued, but it will use nothing that is written now.
  if (direction === 'write' && scopeOf(memory).lost) throw lostError(vkMapMemory);
  if (length === 0) return;
  asOneCall(scopeOf(memory), () => {
    let address = memory.state.addressOf(start, length);
    if (address === undefined)
      throw new Fault('range', 'lies outside the placed mapping. Unmap it first', NAMES[direction]);
    const device = memory.state.propertyFlags & MemoryPropertyFlags.HOST_COHERENT ? undefined : deviceOf(memory).object;
    if (direction === 'read') device?.invalidateMappedMemoryRanges([atomsAround(memory, start, length)]);
    else if (device) refreshEdges(memory, start, length);
    for (const piece of pieces) {
      native().copy(address, piece, direction === 'write');
      address += piece.length;
    }
    if (direction === 'write') device?.flushMappedMemoryRanges([atomsAround(memory, start, length)]);
  });
}

/** A range of memory that is known to be alive. */
export interface Window {
  readonly memory: HandleRecord<'DeviceMemory'>;
  readonly offset: number;
  readonly size: number;
}

/** The public `read` and `write`. `windowOf` runs after all that could call back into the user's code. */
export function transfer(direction: 'read' | 'write', view: unknown, offset: unknown, windowOf: () => Window): void {
  checking(direction, () => {
    const [pieces, start] = [piecesOf(view, NAMES[direction]), checkOffset(offset ?? 0)];
    const window = windowOf();
    checkWithin(NAMES[direction], lengthOf(pieces), start, window.size);
    copyBytes(window.memory, direction, pieces, window.offset + start);
  });
}

export function wholeOf(object: unknown): Window {
  const memory = liveRecord(object, DeviceMemoryKind, 'the memory');
  checkHostCanReach(memory, 'the memory', 'VUID-vkMapMemory-memory-00682');
  waitForJobsOn(memory);
  return { memory, offset: 0, size: memory.state.size };
}
