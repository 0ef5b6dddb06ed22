import type { Device } from '../../generated/commands/device.js';
import { decodeMemoryAllocateInfo, decodeMemoryMapInfo, decodeMemoryUnmapInfo } from '../../generated/decoders.js';
import { MemoryPropertyFlags, Result } from '../../generated/enums.js';
import { DeviceMemoryKind } from '../../generated/ids.js';
import { MemoryAllocateInfoOffsets } from '../../generated/offsets.js';
import type { MappedMemoryRange } from '../../generated/structs.js';
import {
  callAllocateMemory,
  callMapMemory2,
  callUnmapMemory,
  callUnmapMemory2,
  type Supervisors,
} from '../../generated/supervision.js';
import { api } from '../../runtime/api.js';
import { isNull } from '../../runtime/arena.js';
import { broken, checking, Fault, rangeFault, typeFault } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { DestroyableHandle, ownRecord } from '../../runtime/handle.js';
import { defineBehaviour, defineClass } from '../../runtime/lifetime.js';
import { native } from '../../runtime/native.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { bytesOf, type Bytes } from '../../runtime/values/bytes.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { deviceOf, deviceState, instanceState } from '../state.js';
import { Mapping } from './mapping.js';

const NOT_HOST_VISIBLE = 'is not HOST_VISIBLE. Allocate it from a memory type that is, or copy through one';

function checkOffset(offset: unknown): number {
  if (typeof offset !== 'number' && typeof offset !== 'bigint')
    throw typeFault('a number or a bigint', offset, 'offset');
  if (!Number.isSafeInteger(Number(offset)) || offset < 0) throw rangeFault('an integer from 0 up', offset, 'offset');
  return Number(offset);
}

/** The whole atoms around a range, as flushing and invalidating need them. */
function atomsAround(memory: HandleRecord<Mapping>, start: number, length: number): MappedMemoryRange[] {
  const atom = deviceState(memory).limits.nonCoherentAtomSize;
  const offset = Math.floor(start / atom) * atom;
  const end = Math.min(Math.ceil((start + length) / atom) * atom, memory.state.size);
  return [{ memory: memory.object as DeviceMemory, offset, size: end - offset }];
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
    const memory = liveRecord<Mapping>(object, DeviceMemoryKind, 'the memory');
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
      const device =
        mapping.propertyFlags & MemoryPropertyFlags.HOST_COHERENT ? undefined : (deviceOf(memory).object as Device);
      if (direction === 'read') device?.invalidateMappedMemoryRanges(atomsAround(memory, start, bytes.length));
      native().copy(address, bytes, direction === 'write');
      if (direction === 'write') device?.flushMappedMemoryRanges(atomsAround(memory, start, bytes.length));
    });
  });
}

/** `VkDeviceMemory`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/VkDeviceMemory.html} */
export class DeviceMemory extends DestroyableHandle {
  private constructor(record: HandleRecord) {
    super();
    this[RECORD] = ownRecord(record);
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

defineBehaviour<Mapping>(DeviceMemoryKind, { beforeDestroy: ({ state }) => state.closeView() });

/** The VUIDs for memory that is mapped, an offset past the end, an empty range, a long one, and the wrong type. */
type MapRules = readonly [string, string, string, string, string];

const MAP_RULES: MapRules = [
  'VUID-vkMapMemory-memory-00678',
  'VUID-vkMapMemory-offset-00679',
  'VUID-vkMapMemory-size-00680',
  'VUID-vkMapMemory-size-00681',
  'VUID-vkMapMemory-memory-00682',
];
const MAP2_RULES: MapRules = [
  'VUID-VkMemoryMapInfo-memory-07958',
  'VUID-VkMemoryMapInfo-offset-07959',
  'VUID-VkMemoryMapInfo-size-07960',
  'VUID-VkMemoryMapInfo-size-07961',
  'VUID-VkMemoryMapInfo-memory-07962',
];

function noExternalBuffers(): Fault {
  return broken(
    '',
    'this runtime forbids external ArrayBuffers, as Electron does. Use memory.write(data) and memory.read(target)',
  );
}

/** `mapPlaced` makes the caller's own call, for a mapping whose address the caller chooses. */
function map(
  memory: HandleRecord,
  offset: number,
  size: number,
  rules: MapRules,
  mapPlaced?: () => bigint,
): ArrayBuffer {
  const mapping = memory.state as Mapping;
  const length = size === Infinity ? mapping.size - offset : size;
  if (mapping.isUserMapped)
    throw broken('memory', 'is mapped already. Keep that ArrayBuffer, or call unmapMemory first', rules[0]);
  if (offset >= mapping.size)
    throw broken('offset', `is ${offset}, but the memory has ${mapping.size} bytes`, rules[1]);
  if (size === 0) throw broken('size', 'is 0. Give a size, or WHOLE_SIZE', rules[2]);
  if (offset + length > mapping.size)
    throw broken('size', `is ${size}, but ${mapping.size - offset} bytes follow the offset`, rules[3]);
  if (!(mapping.propertyFlags & MemoryPropertyFlags.HOST_VISIBLE)) throw broken('memory', NOT_HOST_VISIBLE, rules[4]);
  if (!instanceState(memory).externalBuffers) throw noExternalBuffers();
  if (mapPlaced && mapping.unmap()) mapping.adopt(mapPlaced(), offset, length);
  const address = mapping.addressOf(offset, length);
  if (address === undefined)
    throw broken('memory', 'is still mapped elsewhere, by an ArrayBuffer that was transferred', rules[0]);
  const buffer = mapping.openView(address, length);
  if (buffer === null) throw noExternalBuffers();
  return buffer;
}

function unmap({ state }: HandleRecord, vuid: string, makeCall: () => void): void {
  if (!(state as Mapping).isUserMapped) throw broken('memory', 'is not mapped', vuid);
  (state as Mapping).unmap(makeCall);
}

export const memorySupervisors = {
  vkAllocateMemory(self, frame, at): DeviceMemory {
    const { allocationSize, memoryTypeIndex } = decodeMemoryAllocateInfo(at);
    const { memoryTypes } = deviceState(self).memory;
    if (memoryTypeIndex >= memoryTypes.length) {
      const problem = `is ${memoryTypeIndex}, but the device has ${memoryTypes.length} memory types`;
      throw broken('allocateInfo.memoryTypeIndex', problem, 'VUID-vkAllocateMemory-pAllocateInfo-01714');
    }
    if (allocationSize === 0 && isNull(at + MemoryAllocateInfoOffsets.pNext)) {
      throw broken(
        'allocateInfo.allocationSize',
        'is 0. Make it 1 or more',
        'VUID-VkMemoryAllocateInfo-allocationSize-07897',
      );
    }
    // Drivers add their alignment to the size, which would wrap around to a small one.
    if (allocationSize === Infinity)
      throw rangeFault('a size below 2^53', allocationSize, 'allocateInfo.allocationSize');
    const memory = callAllocateMemory(self, frame);
    memory[RECORD].state = new Mapping(
      memory[RECORD],
      Number(allocationSize),
      memoryTypes[memoryTypeIndex].propertyFlags,
    );
    return memory;
  },

  vkMapMemory(_self, _frame, memory, offset, size, flags): ArrayBuffer {
    if (flags !== 0) throw broken('flags', 'asks for a placed mapping, which needs mapMemory2');
    return map(memory, offset, size, MAP_RULES);
  },

  vkMapMemory2(self, frame, infoAt): ArrayBuffer {
    const { memory, offset, size, flags } = decodeMemoryMapInfo(infoAt);
    return map(
      memory[RECORD],
      Number(offset),
      Number(size),
      MAP2_RULES,
      flags === 0 ? undefined : (): bigint => callMapMemory2(self, frame),
    );
  },

  vkUnmapMemory(self, frame, memory): void {
    unmap(memory, 'VUID-vkUnmapMemory-memory-00689', () => callUnmapMemory(self, frame));
  },

  vkUnmapMemory2(self, frame, infoAt): void {
    unmap(decodeMemoryUnmapInfo(infoAt).memory[RECORD], 'VUID-VkMemoryUnmapInfo-memory-07964', () =>
      callUnmapMemory2(self, frame),
    );
  },
} satisfies Partial<Supervisors>;
