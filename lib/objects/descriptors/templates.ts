import { decodeDescriptorUpdateTemplateCreateInfo, type Decoded } from '../../generated/decoders.js';
import { encodeDescriptorBufferInfo, encodeDescriptorImageInfo } from '../../generated/encoders.js';
import { DescriptorType, DescriptorUpdateTemplateType } from '../../generated/enums.js';
import { putAccelerationStructureKHR, putBufferView } from '../../generated/handle-checks.js';
import type { DescriptorUpdateTemplate } from '../../generated/handles.js';
import {
  AccelerationStructureKHRKind,
  BufferKind,
  BufferViewKind,
  ImageViewKind,
  SamplerKind,
} from '../../generated/ids.js';
import { DescriptorImageInfoOffsets as ImageInfo } from '../../generated/offsets.js';
import type { DescriptorUpdateTemplateEntry } from '../../generated/structs.js';
import { callCreateDescriptorUpdateTemplate, type Supervisors } from '../../generated/supervision.js';
import { arena, isNull, pointTo, putZeros, reserve } from '../../runtime/arena.js';
import { broken, Fault, locate } from '../../runtime/fault.js';
import { RECORD } from '../../runtime/record.js';
import { bytesOf } from '../../runtime/values/bytes.js';
import { checkRawHandle } from '../../runtime/values/handles.js';
import { checkLength, fixedList } from '../../runtime/values/lists.js';
import type { TemplateLayout } from '../../runtime/values/special.js';
import { deviceState, type DeviceState } from '../state.js';
import type { LayoutState } from './charge.js';
import { elementSize, findBinding, missingHandle, roomFrom, sourceOf } from './descriptor-values.js';

interface Entry {
  readonly type: DescriptorType;
  readonly count: number;
  readonly offset: number;
  readonly stride: number;
  readonly needsSampler: boolean;
}

function isInline({ type }: Entry): boolean {
  return type === DescriptorType.INLINE_UNIFORM_BLOCK;
}

function endOf(entry: Entry): number {
  const { type, count, offset, stride } = entry;
  return count === 0 ? 0 : offset + (isInline(entry) ? count : (count - 1) * stride + elementSize(sourceOf(type)));
}

/** The offsets and kinds of the handles that a driver reads in a descriptor. */
function handlesOf({ type, needsSampler }: Entry): [offset: number, kind: number][] {
  const source = sourceOf(type);
  if (source === 'bufferInfo') return [[0, BufferKind]];
  if (source === 'texelBufferView') return [[0, BufferViewKind]];
  if (source === 'chain')
    return type === DescriptorType.ACCELERATION_STRUCTURE_KHR ? [[0, AccelerationStructureKHRKind]] : [];
  const handles: [number, number][] = type === DescriptorType.SAMPLER ? [] : [[ImageInfo.imageView, ImageViewKind]];
  return needsSampler && type <= DescriptorType.COMBINED_IMAGE_SAMPLER
    ? [...handles, [ImageInfo.sampler, SamplerKind]]
    : handles;
}

/** Lays out a template's data from descriptors, or checks data that the caller has laid out. */
class Template implements TemplateLayout {
  readonly #device: DeviceState;
  readonly #entries: readonly Entry[];
  readonly #size: number;

  constructor(device: DeviceState, entries: readonly Entry[]) {
    this.#device = device;
    this.#entries = entries;
    this.#size = entries.reduce((size, entry) => Math.max(size, endOf(entry)), 0);
  }

  putData(at: number, value: unknown, name: string): void {
    const bytes = Array.isArray(value) ? undefined : bytesOf(value, name);
    if (bytes && bytes.length < this.#size)
      throw new Fault('range', `has ${bytes.length} bytes, but the template reads ${this.#size}`, name);
    // The template's offsets need not be aligned, so each descriptor passes through a place that is.
    const scratch = reserve(32);
    const data = pointTo(at, this.#size + 8);
    if (bytes) {
      arena.u8.set(bytes.subarray(0, this.#size), data);
      for (const entry of this.#entries) if (!isInline(entry)) this.#checkRaw(entry, data, scratch, name);
      return;
    }
    const list = fixedList(value, this.#entries.length, name);
    putZeros(data, this.#size);
    for (const [i, entry] of this.#entries.entries()) this.#putEntry(entry, list[i], data, scratch, `${name}[${i}]`);
  }

  #checkNulls({ type, needsSampler }: Entry, scratch: number, name: string, index?: number): void {
    const fault = missingHandle(this.#device, type, sourceOf(type), scratch, needsSampler);
    if (fault) throw locate(fault, name, index);
  }

  #checkRaw(entry: Entry, data: number, scratch: number, name: string): void {
    for (let i = 0; i < entry.count; i++) {
      const offset = entry.offset + i * entry.stride;
      arena.u8.copyWithin(scratch, data + offset, data + offset + elementSize(sourceOf(entry.type)));
      this.#checkNulls(entry, scratch, name, offset);
      for (const [place, kind] of handlesOf(entry)) {
        if (!isNull(scratch + place)) checkRawHandle(scratch + place, kind, `${name}[${offset + place}]`);
      }
    }
  }

  #putEntry(entry: Entry, value: unknown, data: number, scratch: number, name: string): void {
    if (isInline(entry)) {
      const bytes = bytesOf(value, name);
      if (bytes.length !== entry.count)
        throw new Fault('range', `must have ${entry.count} bytes, but has ${bytes.length}`, name);
      return arena.u8.set(bytes, data + entry.offset);
    }
    const source = sourceOf(entry.type);
    if (source === 'chain' && entry.type !== DescriptorType.ACCELERATION_STRUCTURE_KHR) {
      throw new Fault('type', `is for ${DescriptorType[entry.type]}, which needs the whole data as bytes`, name);
    }
    const list = fixedList(value, entry.count, name);
    for (let i = 0; i < entry.count; i++) {
      if (source === 'bufferInfo') encodeDescriptorBufferInfo(scratch, list[i], name, i);
      else if (source === 'imageInfo') encodeDescriptorImageInfo(scratch, list[i], name, i);
      else (source === 'chain' ? putAccelerationStructureKHR : putBufferView)(scratch, list[i], true, name, i);
      this.#checkNulls(entry, scratch, name, i);
      arena.u8.copyWithin(data + entry.offset + i * entry.stride, scratch, scratch + elementSize(source));
    }
  }
}

function readEntry(
  given: Decoded<DescriptorUpdateTemplateEntry>,
  path: string,
  layout: LayoutState | undefined,
): Entry {
  const { descriptorType: type, descriptorCount: count, dstBinding, dstArrayElement } = given;
  const entry = {
    type,
    count,
    offset: Number(given.offset),
    stride: Number(given.stride),
    needsSampler: type === DescriptorType.SAMPLER,
  };
  if (type !== DescriptorType.INLINE_UNIFORM_BLOCK) checkLength(count, `${path}.descriptorCount`);
  if (!Number.isFinite(endOf(entry))) throw new Fault('range', 'has an offset or a stride that is too large', path);
  if (!layout) return entry;
  const position = findBinding(layout, dstBinding);
  if (position < 0)
    throw broken(
      `${path}.dstBinding`,
      `is ${dstBinding}, which the layout does not have`,
      'VUID-VkDescriptorUpdateTemplateEntry-dstBinding-00354',
    );
  const room = roomFrom(layout.bindings, position, layout.variable?.count ?? 0, dstArrayElement + count);
  if (dstArrayElement + count > room) {
    const problem = `is ${dstArrayElement} and the count is ${count}, but the binding holds ${room}`;
    throw broken(`${path}.dstArrayElement`, problem, 'VUID-VkDescriptorUpdateTemplateEntry-dstArrayElement-00355');
  }
  return { ...entry, needsSampler: layout.bindings[position].samplerCosts === null };
}

export const templateSupervisors = {
  vkCreateDescriptorUpdateTemplate(self, frame, createInfoAt): DescriptorUpdateTemplate {
    const info = decodeDescriptorUpdateTemplateCreateInfo(createInfoAt);
    const isForSets = info.templateType === DescriptorUpdateTemplateType.DESCRIPTOR_SET;
    if (isForSets && !info.descriptorSetLayout) {
      throw broken(
        'createInfo.descriptorSetLayout',
        'is required for a template that updates sets',
        'VUID-VkDescriptorUpdateTemplateCreateInfo-templateType-00350',
      );
    }
    if (!isForSets && !info.pipelineLayout) {
      throw broken(
        'createInfo.pipelineLayout',
        'is required for a template of push descriptors',
        'VUID-VkDescriptorUpdateTemplateCreateInfo-templateType-00352',
      );
    }
    const layout = isForSets ? (info.descriptorSetLayout?.[RECORD].state as LayoutState) : undefined;
    const entries = info.descriptorUpdateEntries.map((entry, i) =>
      readEntry(entry as Decoded<DescriptorUpdateTemplateEntry>, `createInfo.descriptorUpdateEntries[${i}]`, layout),
    );
    const template = callCreateDescriptorUpdateTemplate(self, frame);
    template[RECORD].state = new Template(deviceState(self), entries);
    return template;
  },
} satisfies Partial<Supervisors>;
