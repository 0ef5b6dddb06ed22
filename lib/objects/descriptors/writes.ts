import { DescriptorSetLayoutCreateFlags, DescriptorType, StructureType } from '../../generated/enums.js';
import { DescriptorSetKind } from '../../generated/ids.js';
import {
  CopyDescriptorSetOffsets as Copy,
  PushDescriptorSetInfoOffsets as PushInfo,
  WriteDescriptorSetInlineUniformBlockOffsets as Chained,
  WriteDescriptorSetOffsets as Write,
} from '../../generated/offsets.js';
import {
  callCmdPushDescriptorSet,
  callCmdPushDescriptorSet2,
  callUpdateDescriptorSets,
  type Supervisors,
} from '../../generated/supervision.js';
import { follow, isNull } from '../../runtime/arena.js';
import { broken, locate, type Fault } from '../../runtime/fault.js';
import { call } from '../../runtime/frame.js';
import { recordAt } from '../../runtime/outputs.js';
import type { HandleRecord } from '../../runtime/record.js';
import { findInChain } from '../../runtime/values/chains.js';
import { getInt32, getUint32, putWord } from '../../runtime/values/numbers.js';
import { deviceState, type DeviceState } from '../state.js';
import type { Binding, Charge } from './charge.js';
import { elementSize, findBinding, missingHandle, roomFrom, sourceOf, type Source } from './descriptor-values.js';
import { slotOf } from './resources.js';

// Drivers trust an update completely: a missing array is a null pointer, and a wrong index overwrites their heap.

/** For the types that are written through the chain: the struct, whose first member is its count, and the rule. */
const CHAINED_SOURCES: Partial<Record<DescriptorType, readonly [sType: number, name: string, vuid?: string]>> = {
  [DescriptorType.INLINE_UNIFORM_BLOCK]: [
    StructureType.WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK,
    'WriteDescriptorSetInlineUniformBlock',
    'VUID-VkWriteDescriptorSet-descriptorType-02221',
  ],
  [DescriptorType.ACCELERATION_STRUCTURE_KHR]: [
    StructureType.WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR,
    'WriteDescriptorSetAccelerationStructureKHR',
    'VUID-VkWriteDescriptorSet-descriptorType-02382',
  ],
  [DescriptorType.ACCELERATION_STRUCTURE_NV]: [
    StructureType.WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_NV,
    'WriteDescriptorSetAccelerationStructureNV',
  ],
  [DescriptorType.PARTITIONED_ACCELERATION_STRUCTURE_NV]: [
    StructureType.WRITE_DESCRIPTOR_SET_PARTITIONED_ACCELERATION_STRUCTURE_NV,
    'WriteDescriptorSetPartitionedAccelerationStructureNV',
  ],
  [DescriptorType.TENSOR_ARM]: [StructureType.WRITE_DESCRIPTOR_SET_TENSOR_ARM, 'WriteDescriptorSetTensorARM'],
};

function countFromChain(at: number, type: DescriptorType): void {
  const source = CHAINED_SOURCES[type];
  if (!source)
    throw broken('descriptorType', `is ${DescriptorType[type]}. Give the type that the descriptor is to hold`);
  const [sType, name, vuid] = source;
  const link = findInChain(at, sType);
  if (link === 0) throw broken(`next.${name}`, `is required for ${DescriptorType[type]}`, vuid);
  const [given, count] = [getUint32(at + Write.descriptorCount), getUint32(link + Chained.dataSize)];
  if (given !== 0 && given !== count)
    throw broken('descriptorCount', `is ${given}, but next.${name} holds ${count}. Leave it out`, vuid);
  putWord(at + Write.descriptorCount, count);
}

function missingArray(type: DescriptorType, source: Source, isPush: boolean): Fault {
  const forImages = isPush ? undefined : 'VUID-vkUpdateDescriptorSets-pDescriptorWrites-06493';
  const vuid = {
    bufferInfo: 'VUID-VkWriteDescriptorSet-descriptorType-00324',
    texelBufferView: 'VUID-VkWriteDescriptorSet-descriptorType-02994',
    imageInfo: forImages,
    chain: undefined,
  };
  return broken(source, `is required, with at least one element, for ${DescriptorType[type]}`, vuid[source]);
}

/** The member names and VUIDs for one side of a write or a copy. */
interface Side {
  readonly prefix: string;
  readonly noBinding: string;
  readonly noRoom: string;
}

const WRITTEN: Side = {
  prefix: 'dst',
  noBinding: 'VUID-VkWriteDescriptorSet-dstBinding-00316',
  noRoom: 'VUID-VkWriteDescriptorSet-dstArrayElement-00321',
};
const WRITTEN_PAST_END: Side = { ...WRITTEN, noBinding: 'VUID-VkWriteDescriptorSet-dstBinding-00315' };
const COPIED_FROM: Side = {
  prefix: 'src',
  noBinding: 'VUID-VkCopyDescriptorSet-srcBinding-00345',
  noRoom: 'VUID-VkCopyDescriptorSet-srcArrayElement-00346',
};
const COPIED_TO: Side = {
  prefix: 'dst',
  noBinding: 'VUID-VkCopyDescriptorSet-dstBinding-00347',
  noRoom: 'VUID-VkCopyDescriptorSet-dstArrayElement-00348',
};

function noSuchBinding({ layout }: Charge, number: number, side: Side): Fault {
  const isPastEnd = side === WRITTEN && number > (layout.bindings.at(-1)?.binding ?? -1);
  return broken(
    `${side.prefix}Binding`,
    `is ${number}, but the set's layout has no descriptors there`,
    (isPastEnd ? WRITTEN_PAST_END : side).noBinding,
  );
}

function noRoom(first: number, count: number, room: number, side: Side): Fault {
  return broken(
    `${side.prefix}ArrayElement`,
    `is ${first} and the count is ${count}, but the binding holds ${room}`,
    side.noRoom,
  );
}

/** The binding that a write or copy names. In both structs, the number and the element follow the set's handle. */
function bindingAt(set: Charge, setAt: number, count: number, side: Side): Binding | undefined {
  const { layout } = set;
  // Bindings of such a layout share numbers.
  if (layout.flags & DescriptorSetLayoutCreateFlags.PER_STAGE_NV) return undefined;
  const number = getUint32(setAt + 8);
  const first = getUint32(setAt + 12);
  const position = findBinding(layout, number);
  if (position < 0 || layout.bindings[position].count === 0) throw noSuchBinding(set, number, side);
  const room = roomFrom(layout.bindings, position, set.variableCount, first + count);
  if (first + count > room) throw noRoom(first, count, room, side);
  return layout.bindings[position];
}

function checkType(binding: Binding, type: DescriptorType): void {
  const name = DescriptorType[type];
  if (binding.type !== DescriptorType.MUTABLE_EXT) {
    throw broken(
      'descriptorType',
      `is ${name}, but the binding holds ${DescriptorType[binding.type]}`,
      'VUID-VkWriteDescriptorSet-descriptorType-00319',
    );
  }
  if (binding.mask & (1 << slotOf(type))) return;
  throw broken(
    'descriptorType',
    `is ${name}, which is not in the mutable binding's list`,
    'VUID-VkWriteDescriptorSet-dstSet-04611',
  );
}

/** `set` is null for push descriptors. */
function checkWrite(device: DeviceState, at: number, set: Charge | null): void {
  const type = getInt32(at + Write.descriptorType);
  const source = sourceOf(type);
  const first = follow(
    at +
      (source === 'bufferInfo'
        ? Write.pBufferInfo
        : source === 'imageInfo'
          ? Write.pImageInfo
          : Write.pTexelBufferView),
  );
  if (source === 'chain') countFromChain(at, type);
  else if (first === 0) throw missingArray(type, source, set === null);
  const count = getUint32(at + Write.descriptorCount);
  const binding = set === null ? undefined : bindingAt(set, at + Write.dstSet, count, WRITTEN);
  if (binding !== undefined && binding.type !== type) checkType(binding, type);
  if (source === 'chain') return;
  for (let i = 0; i < count; i++) {
    const fault = missingHandle(device, type, source, first + i * elementSize(source), binding?.samplerCosts === null);
    if (fault) throw locate(fault, source, i);
  }
}

function checkCopy(at: number): void {
  const count = getUint32(at + Copy.descriptorCount);
  const [from, to] = (
    [
      [Copy.srcSet, COPIED_FROM],
      [Copy.dstSet, COPIED_TO],
    ] as const
  ).map(([offset, side]) =>
    bindingAt((recordAt(DescriptorSetKind, at + offset) as HandleRecord<Charge>).state, at + offset, count, side),
  );
  if (!from || !to || from.type === to.type || [from.type, to.type].includes(DescriptorType.MUTABLE_EXT)) return;
  throw broken(
    'dstBinding',
    `holds ${DescriptorType[to.type]}, but srcBinding holds ${DescriptorType[from.type]}`,
    'VUID-VkCopyDescriptorSet-dstBinding-02632',
  );
}

function checkPushes(commandBuffer: HandleRecord, count: number, writesAt: number, name: string): void {
  for (let i = 0; i < count; i++) {
    try {
      checkWrite(deviceState(commandBuffer), writesAt + i * Write.sizeof, null);
    } catch (error) {
      throw locate(error, name, i);
    }
  }
}

export const writeSupervisors = {
  vkUpdateDescriptorSets(self, frame, writeCount, writesAt, copyCount, copiesAt): void {
    const { records } = call;
    let i = 0;
    let position = call.firstRecord;
    try {
      for (; i < writeCount; i++) {
        const at = writesAt + i * Write.sizeof;
        if (isNull(at + Write.dstSet)) throw broken('dstSet', 'is required', 'VUID-VkWriteDescriptorSet-dstSet-00320');
        // Each write holds exactly one set, so the call's next set is this write's.
        do position++;
        while (records[position].kind !== DescriptorSetKind);
        checkWrite(self.state as DeviceState, at, records[position].state as Charge);
      }
      for (; i < writeCount + copyCount; i++) checkCopy(copiesAt + (i - writeCount) * Copy.sizeof);
    } catch (error) {
      throw i < writeCount ? locate(error, 'descriptorWrites', i) : locate(error, 'descriptorCopies', i - writeCount);
    }
    callUpdateDescriptorSets(self, frame);
  },

  vkCmdPushDescriptorSet(self, frame, _bindPoint, _layout, _set, count, writesAt): void {
    checkPushes(self, count, writesAt, 'descriptorWrites');
    callCmdPushDescriptorSet(self, frame);
  },

  vkCmdPushDescriptorSet2(self, frame, infoAt): void {
    const count = getUint32(infoAt + PushInfo.descriptorWriteCount);
    checkPushes(self, count, follow(infoAt + PushInfo.pDescriptorWrites), 'pushDescriptorSetInfo.descriptorWrites');
    callCmdPushDescriptorSet2(self, frame);
  },
} satisfies Partial<Supervisors>;
