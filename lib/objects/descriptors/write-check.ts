import { DescriptorSetLayoutCreateFlags, DescriptorType } from '../../generated/enums.js';
import { BufferViewKind } from '../../generated/ids.js';
import { DescriptorBufferInfoReader, DescriptorImageInfoReader } from '../../generated/readers.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, locate, type Fault } from '../../runtime/fault.js';
import { call, optionalRecordIn } from '../../runtime/frame.js';
import { isKind, type HandleRecord } from '../../runtime/record.js';
import type { DeviceState } from '../device/device.js';
import { checkStorageLayout, checkViewUsage, meetsDemands, unmetDemand } from './resource-usage.js';
import type { Binding, SetLayout, SetShape } from './set-shape.js';
import { slotOf } from './slots.js';

// The one check behind updates, copies, pushes and templates. Drivers trust them all completely: a missing array is a
// null pointer, and a wrong index overwrites their heap.

/** What the descriptors of a type are made from. */
export type Source = 'bufferInfo' | 'imageInfo' | 'texelBufferView' | 'chain';

export function holdsBuffers(type: DescriptorType): boolean {
  return type >= DescriptorType.UNIFORM_BUFFER && type <= DescriptorType.STORAGE_BUFFER_DYNAMIC;
}

export function holdsImages(type: DescriptorType): boolean {
  return (
    type <= DescriptorType.STORAGE_IMAGE ||
    type === DescriptorType.INPUT_ATTACHMENT ||
    type === DescriptorType.SAMPLE_WEIGHT_IMAGE_QCOM ||
    type === DescriptorType.BLOCK_MATCH_IMAGE_QCOM
  );
}

export function sourceOf(type: DescriptorType): Source {
  if (holdsBuffers(type)) return 'bufferInfo';
  if (holdsImages(type)) return 'imageInfo';
  return type <= DescriptorType.STORAGE_TEXEL_BUFFER ? 'texelBufferView' : 'chain';
}

/** What errors call the array of descriptors. In a struct, it has no name but its type's. */
function nameFor(type: DescriptorType, name: string | undefined): string {
  return name ?? sourceOf(type).replace('chain', 'next');
}

/** How a way of writing names its binding, and its VUIDs where they are not those of `VkWriteDescriptorSet`. */
export interface Side {
  readonly prefix: 'src' | 'dst';
  readonly noBinding?: string;
  readonly noRoom?: string;
}

export const WRITTEN: Side = { prefix: 'dst' };

const NO_ROOM = 'VUID-VkWriteDescriptorSet-dstArrayElement-00321';

function noSuchBinding({ bindings }: SetLayout, number: number, side: Side): Fault {
  const highest = bindings.at(-1)?.binding;
  const rule =
    highest === undefined
      ? 'VUID-VkWriteDescriptorSet-dstBinding-10009'
      : number > highest
        ? 'VUID-VkWriteDescriptorSet-dstBinding-00315'
        : 'VUID-VkWriteDescriptorSet-dstBinding-00316';
  const problem = `is ${number}, but the set's layout has no descriptors there`;
  return broken(`${side.prefix}Binding`, problem, side.noBinding ?? rule);
}

/** A write may run on from the end of its binding into the next ones, if they are alike. */
function checkRunningOn(
  { layout, variableCount }: SetShape,
  position: number,
  first: number,
  count: number,
  side: Side,
): void {
  const { type, samplerCosts } = layout.bindings[position];
  let [room, vuid, why] = [0, NO_ROOM, ''];
  for (let i = position; i < layout.bindings.length && room < first + count && why === ''; i++) {
    const next = layout.bindings[i];
    const size = next.isVariable ? variableCount : next.count;
    if (size > 0 && next.type !== type) {
      [vuid, why] = [
        'VUID-VkWriteDescriptorSet-descriptorCount-00317',
        `, and binding ${next.binding} is of another type`,
      ];
    } else if (size > 0 && side.noRoom === undefined && !next.samplerCosts !== !samplerCosts) {
      [vuid, why] = [
        'VUID-VkWriteDescriptorSet-descriptorCount-00318',
        `, and binding ${next.binding} differs in having immutable samplers`,
      ];
    } else room += size;
  }
  if (first + count <= room) return;
  // A write that starts past the end has run into nothing.
  if (first >= room) [vuid, why] = [NO_ROOM, ''];
  const problem = `is ${first} and the count is ${count}, but the binding holds ${room}${why}`;
  throw broken(`${side.prefix}ArrayElement`, problem, side.noRoom ?? vuid);
}

/** The binding in which `count` descriptors start, if the set has room for them. Undefined if it cannot be told. */
export function checkSpan(
  shape: SetShape,
  number: number,
  first: number,
  count: number,
  side: Side,
): Binding | undefined {
  const binding = shape.layout.bindingAt(number);
  const fits = binding !== undefined && first + count <= (binding.isVariable ? shape.variableCount : binding.count);
  return fits ? binding : checkLongSpan(shape, binding, number, first, count, side);
}

function checkLongSpan(
  shape: SetShape,
  binding: Binding | undefined,
  number: number,
  first: number,
  count: number,
  side: Side,
): Binding | undefined {
  const { layout } = shape;
  // Bindings of such a layout share numbers.
  if (layout.flags & DescriptorSetLayoutCreateFlags.PER_STAGE_NV) return undefined;
  if (binding === undefined) throw noSuchBinding(layout, number, side);
  checkRunningOn(shape, layout.bindings.indexOf(binding), first, count, side);
  return binding;
}

function checkType(binding: Binding, type: DescriptorType): void {
  const name = DescriptorType[type];
  if (binding.type !== DescriptorType.MUTABLE_EXT) {
    const problem = `is ${name}, but the binding holds ${DescriptorType[binding.type]}`;
    throw broken('descriptorType', problem, 'VUID-VkWriteDescriptorSet-descriptorType-00319');
  }
  if (binding.mask & (1 << slotOf(type))) return;
  throw broken(
    'descriptorType',
    `is ${name}, which is not in the mutable binding's list`,
    'VUID-VkWriteDescriptorSet-dstSet-04611',
  );
}

function checkNull(device: DeviceState, name: string, index: number, member: string, vuid: string): void {
  if (device.features.has('nullDescriptor')) return;
  throw locate(broken(member, 'is required, unless the nullDescriptor feature is enabled', vuid), name, index);
}

function badBuffer({ size, isSparse, memory }: HandleRecord<'Buffer'>['state'], offset: number, range: number): Fault {
  if (!isSparse && memory === null)
    return broken(
      'buffer',
      'has no memory. Bind some first, or use allocateBuffer',
      'VUID-VkWriteDescriptorSet-descriptorType-00329',
    );
  if (offset >= size)
    return broken(
      'offset',
      `is ${offset}, but the buffer has ${size} bytes`,
      'VUID-VkDescriptorBufferInfo-offset-00340',
    );
  if (range === 0)
    return broken(
      'range',
      'is 0, as when it is left out. Give a size, or WHOLE_SIZE',
      'VUID-VkDescriptorBufferInfo-range-00341',
    );
  const problem = `is ${range}, but ${size - offset} bytes follow the offset. Use WHOLE_SIZE`;
  return broken('range', problem, 'VUID-VkDescriptorBufferInfo-range-00342');
}

function checkBuffers(
  device: DeviceState,
  type: DescriptorType,
  infos: ArrayAt<At<'DescriptorBufferInfo'>>,
  count: number,
  name: string = 'bufferInfo',
): void {
  const isUniform = type === DescriptorType.UNIFORM_BUFFER || type === DescriptorType.UNIFORM_BUFFER_DYNAMIC;
  const demands = isUniform ? device.uniformBuffers : device.storageBuffers;
  for (let i = 0; i < count; i++) {
    const info = DescriptorBufferInfoReader.element(infos, i);
    const record = DescriptorBufferInfoReader.buffer(info);
    if (record === null) checkNull(device, name, i, 'buffer', 'VUID-VkDescriptorBufferInfo-buffer-02998');
    else if (call.safety === true) {
      const buffer = record.state;
      const offset = DescriptorBufferInfoReader.offset(info);
      const range = DescriptorBufferInfoReader.range(info);
      const isInside = offset < buffer.size && range > 0 && (offset + range <= buffer.size || range === Infinity);
      if (!isInside || (buffer.memory === null && !buffer.isSparse))
        throwUnlessAllowed(locate(badBuffer(buffer, offset, range), name, i));
      const bytes = range === Infinity ? buffer.size - offset : range;
      if (!meetsDemands(demands, buffer, offset, bytes))
        throwUnlessAllowed(locate(unmetDemand(demands, buffer, offset, bytes), name, i));
    }
  }
}

function checkImages(
  device: DeviceState,
  binding: Binding | undefined,
  type: DescriptorType,
  infos: ArrayAt<At<'DescriptorImageInfo'>>,
  count: number,
  name: string = 'imageInfo',
): void {
  const needsSampler = type <= DescriptorType.COMBINED_IMAGE_SAMPLER && binding?.samplerCosts === null;
  for (let i = 0; i < count; i++) {
    const info = DescriptorImageInfoReader.element(infos, i);
    if (!DescriptorImageInfoReader.hasSampler(info) && needsSampler) throw locate(missing('sampler', type), name, i);
    if (type === DescriptorType.SAMPLER) continue;
    const view = DescriptorImageInfoReader.imageView(info);
    if (view !== null) {
      if (call.safety === true) checkViewUsage(type, view.state.usage, name, i);
      if (call.safety === true && type === DescriptorType.STORAGE_IMAGE)
        checkStorageLayout(DescriptorImageInfoReader.imageLayout(info), name, i);
      continue;
    }
    if (type > DescriptorType.STORAGE_IMAGE) throw locate(missing('imageView', type), name, i);
    checkNull(device, name, i, 'imageView', 'VUID-VkWriteDescriptorSet-descriptorType-02997');
  }
}

function missing(member: 'sampler' | 'imageView', type: DescriptorType): Fault {
  return member === 'sampler'
    ? broken(
        member,
        'is required, since the binding has no immutable samplers',
        'VUID-VkWriteDescriptorSet-descriptorType-00325',
      )
    : broken(member, `is required for ${DescriptorType[type]}`, 'VUID-VkWriteDescriptorSet-descriptorType-07683');
}

/** The types whose descriptors are single handles that a template's bytes are checked for too. */
export function holdsCheckedHandles(type: DescriptorType): boolean {
  return type === DescriptorType.ACCELERATION_STRUCTURE_KHR || sourceOf(type) === 'texelBufferView';
}

function checkHandles(device: DeviceState, type: DescriptorType, handles: number, count: number, name: string): void {
  const isStructure = type === DescriptorType.ACCELERATION_STRUCTURE_KHR;
  if (!holdsCheckedHandles(type)) return;
  const vuid = isStructure
    ? 'VUID-VkWriteDescriptorSetAccelerationStructureKHR-pAccelerationStructures-03580'
    : 'VUID-VkWriteDescriptorSet-descriptorType-02995';
  for (let i = 0; i < count; i++) {
    const record = optionalRecordIn(handles as ArrayAt<HandleRecord | null>, i);
    if (record === null) checkNull(device, name, i, '', vuid);
    else if (call.safety && isKind(record, BufferViewKind))
      checkViewUsage(type, record.state.buffer.state.usage, name, i);
  }
}

/** Checks a write against its set. `descriptors` is the encoded array that its type reads, and `name` is that array's. */
export function checkWrite(
  device: DeviceState,
  shape: SetShape,
  number: number,
  first: number,
  count: number,
  type: DescriptorType,
  descriptors: number,
  name?: string,
): void {
  const binding = checkSpan(shape, number, first, count, WRITTEN);
  if (binding !== undefined && binding.type !== type) checkType(binding, type);
  if (holdsBuffers(type))
    return checkBuffers(device, type, descriptors as ArrayAt<At<'DescriptorBufferInfo'>>, count, name);
  if (holdsImages(type))
    checkImages(device, binding, type, descriptors as ArrayAt<At<'DescriptorImageInfo'>>, count, name);
  else checkHandles(device, type, descriptors, count, nameFor(type, name));
}
