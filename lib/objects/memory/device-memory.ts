import { MemoryPropertyFlags, Result } from '../../generated/enums.js';
import { DeviceMemoryKind } from '../../generated/ids.js';
import type { MappedMemoryRange } from '../../generated/structs.js';
import { api } from '../../runtime/api.js';
import type { At } from '../../runtime/arena.js';
import { broken, checking, Fault, rangeFault, typeFault } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { DestroyableHandle, serialFor } from '../../runtime/handle.js';
import { defineBehaviour, defineClass } from '../../runtime/lifetime.js';
import { native } from '../../runtime/native.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { bytesOf, type Bytes } from '../../runtime/values/bytes.js';
import { hasChain } from '../../runtime/values/chains.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { deviceOf, deviceState } from '../device/device.js';
import { Mapping } from './mapping.js';

export const NOT_HOST_VISIBLE = 'is not HOST_VISIBLE. Allocate it from a memory type that is, or copy through one';

function checkOffset(offset: unknown): number {
  if (typeof offset !== 'number' && typeof offset !== 'bigint')
    throw typeFault('a number or a bigint', offset, 'offset');
  if (!Number.isSafeInteger(Number(offset)) || offset < 0) throw rangeFault('an integer from 0 up', offset, 'offset');
  return Number(offset);
}

/** The whole atoms around a range, as flushing and invalidating need them. */
function atomsAround(memory: HandleRecord<'DeviceMemory'>, start: number, length: number): MappedMemoryRange[] {
  const atom = deviceState(memory).limits.nonCoherentAtomSize;
  const offset = Math.floor(start / atom) * atom;
  const end = Math.min(Math.ceil((start + length) / atom) * atom, memory.state.size);
  return [{ memory: memory.object, offset, size: end - offset }];
}

/** Copies between a view and the first `limit` bytes of memory. */
export function transfer(
  object: unknown,
  direction: 'read' | 'write',
  view: unknown,
  offset: unknown,
  limit = Infinity,
): void {
  const name = direction === 'read' ? 'target' : 'data';
  checking(direction, () => {
    const bytes = bytesOf(view, name);
    const start = checkOffset(offset ?? 0);
    const memory = liveRecord(object, DeviceMemoryKind, 'the memory');
    const [mapping, scope] = [memory.state, scopeOf(memory)];
    const size = Math.min(limit, mapping.size);
    if (!(mapping.propertyFlags & MemoryPropertyFlags.HOST_VISIBLE))
      throw broken('the memory', NOT_HOST_VISIBLE, 'VUID-vkMapMemory-memory-00682');
    if (start + bytes.length > size)
      throw new Fault('range', `has ${bytes.length} bytes, which at offset ${start} go past the end, at ${size}`, name);
    if (scope.lost) throw api.resultError(Result.ERROR_DEVICE_LOST, 'vkMapMemory', 'the device is lost');
    if (bytes.length === 0) return;
    asOneCall(scope, () => {
      const address = mapping.addressOf(start, bytes.length);
      if (address === undefined) throw new Fault('range', 'lies outside the placed mapping. Unmap it first', name);
      const device = mapping.propertyFlags & MemoryPropertyFlags.HOST_COHERENT ? undefined : deviceOf(memory).object;
      if (direction === 'read') device?.invalidateMappedMemoryRanges(atomsAround(memory, start, bytes.length));
      native().copy(address, bytes, direction === 'write');
      if (direction === 'write') device?.flushMappedMemoryRanges(atomsAround(memory, start, bytes.length));
    });
  });
}

/** `VkDeviceMemory`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/VkDeviceMemory.html} */
export class DeviceMemory extends DestroyableHandle {
  /** @internal */
  declare [RECORD]: HandleRecord<'DeviceMemory'>;

  private constructor(record: HandleRecord<'DeviceMemory'>) {
    super();
    this.serial = serialFor(record);
    this[RECORD] = record;
  }

  static {
    defineClass(DeviceMemoryKind, (record) => new DeviceMemory(record));
  }

  /** Copies `data` into host-visible memory, and flushes it if the memory type needs that. */
  write(data: Bytes, offset?: number | bigint): void {
    transfer(this, 'write', data, offset);
  }

  /** Fills `target` from host-visible memory, invalidating it first if the memory type needs that. */
  read<Target extends Bytes>(target: Target, offset?: number | bigint): Target {
    transfer(this, 'read', target, offset);
    return target;
  }
}

defineBehaviour(DeviceMemoryKind, { beforeDestroy: ({ state }) => state.closeView() });

/** @before vkAllocateMemory */
export function checkMemoryAllocation(
  device: HandleRecord<'Device'>,
  allocateInfo: At<'MemoryAllocateInfo'>,
  allocationSize: number,
  memoryTypeIndex: number,
): void {
  const { memoryTypes } = device.state.memory;
  if (memoryTypeIndex >= memoryTypes.length) {
    const problem = `is ${memoryTypeIndex}, but the device has ${memoryTypes.length} memory types`;
    throw broken('allocateInfo.memoryTypeIndex', problem, 'VUID-vkAllocateMemory-pAllocateInfo-01714');
  }
  if (allocationSize === 0 && !hasChain(allocateInfo))
    throw broken(
      'allocateInfo.allocationSize',
      'is 0. Make it 1 or more',
      'VUID-VkMemoryAllocateInfo-allocationSize-07897',
    );
  // Drivers add their alignment to the size, which would wrap around to a small one.
  if (allocationSize === Infinity) throw rangeFault('a size below 2^53', allocationSize, 'allocateInfo.allocationSize');
}

/** @after vkAllocateMemory */
export function noteMemory(
  device: HandleRecord<'Device'>,
  made: HandleRecord<'DeviceMemory'>,
  allocationSize: number,
  memoryTypeIndex: number,
): void {
  made.state = new Mapping(made, allocationSize, device.state.memory.memoryTypes[memoryTypeIndex].propertyFlags);
}
