import { DescriptorType } from '../../generated/enums.js';
import {
  DescriptorBufferInfoOffsets as BufferInfo,
  DescriptorImageInfoOffsets as ImageInfo,
} from '../../generated/offsets.js';
import { isNull } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { DeviceState } from '../state.js';
import type { Binding, Charge, LayoutState } from './charge.js';

/** What the descriptors of a type are made from. */
export type Source = 'bufferInfo' | 'imageInfo' | 'texelBufferView' | 'chain';

export function sourceOf(type: DescriptorType): Source {
  if (type >= DescriptorType.UNIFORM_BUFFER && type <= DescriptorType.STORAGE_BUFFER_DYNAMIC) return 'bufferInfo';
  if (type === DescriptorType.UNIFORM_TEXEL_BUFFER || type === DescriptorType.STORAGE_TEXEL_BUFFER)
    return 'texelBufferView';
  const isImage =
    type <= DescriptorType.INPUT_ATTACHMENT ||
    type === DescriptorType.SAMPLE_WEIGHT_IMAGE_QCOM ||
    type === DescriptorType.BLOCK_MATCH_IMAGE_QCOM;
  return isImage ? 'imageInfo' : 'chain';
}

export function elementSize(source: Source): number {
  return source === 'bufferInfo' ? BufferInfo.sizeof : source === 'imageInfo' ? ImageInfo.sizeof : 8;
}

function nullFault(device: DeviceState, member: string, vuid: string): Fault | undefined {
  return device.features.has('nullDescriptor')
    ? undefined
    : broken(member, 'is required, unless the nullDescriptor feature is enabled', vuid);
}

/** The fault of the encoded descriptor at `at` if it lacks a handle that the driver would follow. */
export function missingHandle(
  device: DeviceState,
  type: DescriptorType,
  source: Source,
  at: number,
  needsSampler: boolean,
): Fault | undefined {
  if (source !== 'imageInfo') {
    if (!isNull(at)) return undefined;
    if (source === 'bufferInfo') return nullFault(device, 'buffer', 'VUID-VkDescriptorBufferInfo-buffer-02998');
    return nullFault(device, '', 'VUID-VkWriteDescriptorSet-descriptorType-02995');
  }
  if (needsSampler && type <= DescriptorType.COMBINED_IMAGE_SAMPLER && isNull(at + ImageInfo.sampler)) {
    return broken(
      'sampler',
      'is required, since the binding has no immutable samplers',
      'VUID-VkWriteDescriptorSet-descriptorType-00325',
    );
  }
  if (type === DescriptorType.SAMPLER || !isNull(at + ImageInfo.imageView)) return undefined;
  if (type <= DescriptorType.STORAGE_IMAGE)
    return nullFault(device, 'imageView', 'VUID-VkWriteDescriptorSet-descriptorType-02997');
  return broken(
    'imageView',
    `is required for ${DescriptorType[type]}`,
    'VUID-VkWriteDescriptorSet-descriptorType-07683',
  );
}

/** The position of a binding in its layout's sorted list, or -1. */
export function findBinding({ bindings }: LayoutState, number: number): number {
  if (number < bindings.length && bindings[number].binding === number) return number;
  let [low, high] = [0, bindings.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (bindings[middle].binding < number) low = middle + 1;
    else high = middle;
  }
  return bindings[low]?.binding === number ? low : -1;
}

/** How many of `wanted` elements lie from the start of a binding on. An update may run on into the next bindings. */
export function roomFrom(
  bindings: readonly Binding[],
  position: number,
  variableCount: Charge['variableCount'],
  wanted: number,
): number {
  let room = 0;
  for (let i = position; i < bindings.length && room < wanted; i++) {
    const { type, count, isVariable } = bindings[i];
    if (count > 0 && type !== bindings[position].type) break;
    room += isVariable ? variableCount : count;
  }
  return room;
}
