import { encodeDescriptorBufferInfo, encodeDescriptorImageInfo } from '../../generated/encoders.js';
import { DescriptorType } from '../../generated/enums.js';
import {
  AccelerationStructureKHRKind,
  BufferKind,
  BufferViewKind,
  ImageViewKind,
  SamplerKind,
} from '../../generated/ids.js';
import { DescriptorBufferInfoReader, DescriptorImageInfoReader } from '../../generated/readers.js';
import { arena, isNull, pointTo, putNull, reserve } from '../../runtime/arena.js';
import { broken, Fault } from '../../runtime/fault.js';
import type { Kind } from '../../runtime/record.js';
import { bytesOf } from '../../runtime/values/bytes.js';
import { checkRawHandle, putHandle } from '../../runtime/values/handles.js';
import { checkLengthIs, listOf } from '../../runtime/values/lists.js';
import type { SetLayout } from './set-shape.js';
import { sourceOf, type Source } from './write-check.js';

export interface Entry {
  readonly type: DescriptorType;
  readonly binding: number;
  readonly first: number;
  readonly count: number;
  readonly offset: number;
  readonly stride: number;
  /** The binding has immutable samplers, so whatever the data holds in their place is ignored. */
  readonly ignoresSampler: boolean;
}

/** An entry, and where its descriptors lie in the packed copy of the data, as the array of a write would hold them. */
interface PackedEntry extends Entry {
  readonly name: string;
  readonly source: Source;
  readonly size: number;
  readonly packedOffset: number;
}

declare module '../../runtime/record.js' {
  interface States {
    DescriptorUpdateTemplate: Template;
  }
}

function sizeOfOne(type: DescriptorType): number {
  const source = sourceOf(type);
  if (source === 'bufferInfo') return DescriptorBufferInfoReader.sizeof;
  return source === 'imageInfo'
    ? DescriptorImageInfoReader.sizeof
    : type === DescriptorType.INLINE_UNIFORM_BLOCK
      ? 1
      : 8;
}

/** The end of an entry's bytes in the data. */
export function endOf({ type, count, offset, stride }: Entry): number {
  return count === 0 ? 0 : offset + (count - 1) * stride + sizeOfOne(type);
}

function putDescriptors({ type, count, source, size, name }: PackedEntry, at: number, value: unknown): void {
  if (type === DescriptorType.INLINE_UNIFORM_BLOCK) {
    const bytes = bytesOf(value, name);
    if (bytes.length !== count) throw new Fault('range', `must have ${count} bytes, but has ${bytes.length}`, name);
    return arena.u8.set(bytes, at);
  }
  if (source === 'chain' && type !== DescriptorType.ACCELERATION_STRUCTURE_KHR)
    throw new Fault('type', `is for ${DescriptorType[type]}, which needs the whole data as bytes`, name);
  const list = listOf(value, name);
  checkLengthIs(list.length, count, name, '');
  for (let i = 0; i < count; i++) {
    if (source === 'bufferInfo') encodeDescriptorBufferInfo(at + i * size, list[i], name, i);
    else if (source === 'imageInfo') encodeDescriptorImageInfo(at + i * size, list[i], name, i);
    else if (list[i] === undefined || list[i] === null) putNull(at + i * size);
    else putHandle(at + i * size, list[i], source === 'chain' ? AccelerationStructureKHRKind : BufferViewKind, name, i);
  }
}

/** The kinds of the handles at the start of a descriptor, in order. Null for one that the driver ignores. */
function handlesOf({ type, source, ignoresSampler }: PackedEntry): (Kind | null)[] {
  if (source === 'bufferInfo') return [BufferKind];
  if (source === 'texelBufferView') return [BufferViewKind];
  if (source === 'chain')
    return type === DescriptorType.ACCELERATION_STRUCTURE_KHR ? [AccelerationStructureKHRKind] : [];
  const hasSampler = type <= DescriptorType.COMBINED_IMAGE_SAMPLER && !ignoresSampler;
  return [hasSampler ? SamplerKind : null, type === DescriptorType.SAMPLER ? null : ImageViewKind];
}

/** Lays out a template's data from descriptors, or checks data that the caller has laid out. */
export class Template {
  readonly entries: readonly PackedEntry[];
  /** Null for a template that updates sets. */
  readonly pushedSet: number | null;
  readonly bindPoint: number;
  readonly layout: SetLayout;
  /** The last layout of a set that was found to have its bindings in the same places. */
  served: SetLayout;
  readonly #size: number;
  /** The packed copy lies just before the data. It takes no room if the template's own layout is packed. */
  readonly #copySize: number;
  readonly #mayOverlap: boolean;

  constructor(entries: readonly Entry[], layout: SetLayout, pushedSet: number | null, bindPoint: number) {
    let packedSize = 0;
    this.entries = entries.map((entry, i) => {
      const [size, packedOffset] = [sizeOfOne(entry.type), packedSize];
      packedSize += Math.ceil((size * entry.count) / 8) * 8;
      return { ...entry, name: `data[${i}]`, source: sourceOf(entry.type), size, packedOffset };
    });
    const isPacked = this.entries.every(
      ({ offset, packedOffset, count, stride, size }) => offset === packedOffset && (count < 2 || stride === size),
    );
    this.pushedSet = pushedSet;
    this.bindPoint = bindPoint;
    this.layout = this.served = layout;
    this.#size = entries.reduce((size, entry) => Math.max(size, endOf(entry)), 0);
    this.#copySize = isPacked ? 0 : Math.ceil(packedSize / 16) * 16;
    this.#mayOverlap = this.entries.some(
      (entry, i) => (entry.count > 1 && entry.stride < entry.size) || (i > 0 && entry.offset < endOf(entries[i - 1])),
    );
  }

  /** Where descriptors share bytes, the driver would take one kind of handle for another. */
  #checkOverlaps(data: number): void {
    for (const entry of this.entries) {
      const { count, offset, stride, size, source, name } = entry;
      const places =
        source === 'bufferInfo' ? [0, 8, 16] : handlesOf(entry).flatMap((kind, i) => (kind === null ? [] : i * 8));
      for (let i = 0, packed = this.descriptorsOf(entry, data); i < count; i++, packed += size) {
        const isIntact = (place: number): boolean =>
          arena.u8
            .subarray(packed + place, packed + place + 8)
            .every((byte, j) => byte === arena.u8[data + offset + i * stride + place + j]);
        if (places.every(isIntact)) continue;
        const problem = `shares its bytes with another descriptor. Give the template's entries offsets and strides that keep them apart`;
        throw broken(`${name}[${i}]`, problem);
      }
    }
  }

  /** The descriptors of an entry in the encoded data. */
  descriptorsOf(entry: PackedEntry, data: number): number {
    return data - this.#copySize + entry.packedOffset;
  }

  /** Copies each descriptor between the data and the packed copy. */
  #copy(data: number, isToData: boolean): void {
    for (const entry of this.entries) {
      const { count, offset, stride, size } = entry;
      for (let i = 0, packed = this.descriptorsOf(entry, data); i < count; i++, packed += size) {
        const [from, to] = isToData ? [packed, data + offset + i * stride] : [data + offset + i * stride, packed];
        arena.u8.copyWithin(to, from, from + size);
      }
    }
  }

  #putBytes(data: number, bytes: Uint8Array, name: string): void {
    if (bytes.length < this.#size)
      throw new Fault('range', `has ${bytes.length} bytes, but the template reads ${this.#size}`, name);
    arena.u8.set(bytes.subarray(0, this.#size), data);
    if (this.#copySize > 0) this.#copy(data, false);
    for (const entry of this.entries) {
      for (const [place, kind] of handlesOf(entry).entries()) {
        for (let i = 0, at = this.descriptorsOf(entry, data) + place * 8; i < entry.count; i++, at += entry.size) {
          if (kind === null) putNull(at);
          else if (!isNull(at)) checkRawHandle(at, kind, `${name}[${entry.offset + i * entry.stride + place * 8}]`);
        }
      }
    }
  }

  putData(at: number, value: unknown, name: string): void {
    const { entries } = this;
    if (this.#copySize > 0) reserve(this.#copySize);
    const data = pointTo(at, this.#size + 8);
    if (!Array.isArray(value)) return this.#putBytes(data, bytesOf(value, name), name);
    checkLengthIs(value.length, entries.length, name, '');
    for (let i = 0; i < entries.length; i++) putDescriptors(entries[i], this.descriptorsOf(entries[i], data), value[i]);
    if (this.#copySize > 0) this.#copy(data, true);
    if (this.#mayOverlap) this.#checkOverlaps(data);
  }
}
