// Checks the arguments of a dispatch, before anything is allocated for it.
import { DescriptorType } from '../../generated/enums.js';
import type { AccelerationStructureKHR, BufferView, Sampler } from '../../generated/handles.js';
import { AccelerationStructureKHRKind, BufferViewKind, SamplerKind } from '../../generated/ids.js';
import type { DescriptorBufferInfo } from '../../generated/structs.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { mapList } from '../../runtime/values/lists.js';
import { HostBytes, isBytes } from '../jobs/host-bytes.js';
import { isPlainObject, Packer } from '../shaders/pack.js';
import type { PushBlock, Slot } from '../shaders/shader.js';
import { readBuffer, type Reading } from './buffer-arguments.js';
import { readImage, type ImageArgument } from './image-arguments.js';
import type { Argument, Interface, Parameter, Parameters } from './parameters.js';
import { addInput, type Input } from './scratch.js';

/** The values of one binding's descriptors. */
export type Descriptors = { readonly slot: Slot } &
  /** A number is the index of an input. */
  (
    | { readonly buffers: (DescriptorBufferInfo | number)[] }
    | { readonly images: ImageArgument[] }
    | { readonly samplers: Sampler[] }
    | { readonly texelBuffers: BufferView[] }
    | { readonly structures: AccelerationStructureKHR[] }
  );

export interface Arguments {
  readonly descriptors: readonly Descriptors[];
  readonly inputs: readonly Input[];
  /** From the offset of their block. */
  readonly pushConstants: Uint8Array | undefined;
}

export interface Signature extends Interface {
  readonly parameters: Parameters;
  /** The bindings whose length the shader leaves open, and that take fewer elements too. */
  readonly openArrays: ReadonlySet<Slot>;
}

function elementsOf<T>(
  slot: Slot,
  isOpen: boolean,
  { name, value }: Argument,
  read: (value: unknown, path: string) => T,
): T[] {
  const path = `args.${name}`;
  if (!slot.isArray) return [read(value, path)];
  const expected = `an array of ${isOpen ? '1 to ' : ''}${slot.count}`;
  if (!Array.isArray(value)) throw typeFault(expected, value, path);
  const given: unknown[] = value.some(Array.isArray) && slot.type.kind !== 'struct' ? value.flat() : value;
  if (given.length === 0 || given.length > slot.count || (!isOpen && given.length < slot.count)) {
    const fix = isOpen && given.length > 0 ? ". Raise that in createKernel's arrayLengths" : '';
    throw new Fault('type', `must be ${expected}, but has ${given.length}${fix}`, path);
  }
  const elements = mapList(given, path, undefined, read);
  // Every descriptor of an array must be valid, used or not.
  while (elements.length < slot.count) elements.push(elements[0]);
  return elements;
}

function readDescriptors(
  reading: Reading,
  slot: Slot,
  isOpen: boolean,
  argument: Argument,
  inputs: Input[],
): Descriptors {
  const { device } = reading;
  const each = <T>(read: (value: unknown, path: string) => T): T[] => elementsOf(slot, isOpen, argument, read);
  switch (slot.descriptorType) {
    case DescriptorType.STORAGE_BUFFER:
    case DescriptorType.UNIFORM_BUFFER:
      return {
        slot,
        buffers: each((value, path) => {
          const read = readBuffer(reading, slot, value, path, argument.name === slot.memberName);
          return read instanceof HostBytes ? addInput(inputs, read, slot) : read;
        }),
      };
    case DescriptorType.SAMPLER:
      return {
        slot,
        samplers: each(
          (value, path) => liveRecord(isPlainObject(value) ? value.sampler : value, SamplerKind, path, device).object,
        ),
      };
    case DescriptorType.UNIFORM_TEXEL_BUFFER:
    case DescriptorType.STORAGE_TEXEL_BUFFER:
      return { slot, texelBuffers: each((value, path) => liveRecord(value, BufferViewKind, path, device).object) };
    case DescriptorType.ACCELERATION_STRUCTURE_KHR:
      return {
        slot,
        structures: each((value, path) => liveRecord(value, AccelerationStructureKHRKind, path, device).object),
      };
    default:
      return { slot, images: each((value, path) => readImage(device, slot, value, path)) };
  }
}

function readPushConstants({ valueOf }: Reading, push: PushBlock, matched: Map<Parameter, Argument>): Uint8Array {
  const packer = new Packer(push.offset + push.size, valueOf);
  const whole = matched.get(push);
  if (whole === undefined) {
    for (const member of push.type.members) packer.putMember(member, matched.get(member)?.value, `args.${member.name}`);
  } else if (isBytes(whole.value)) {
    const bytes = new HostBytes(whole.value, `args.${whole.name}`);
    if (bytes.length < push.size)
      throw new Fault('range', `has ${bytes.length} bytes, but the shader has ${push.size}`, bytes.name);
    packer.bytes.set(bytes.range(0, push.size)[0], push.offset);
  } else packer.putStruct(push.type, whole.value, `args.${whole.name}`);
  return push.offset === 0 ? packer.bytes : packer.bytes.subarray(push.offset);
}

export function readArguments(
  reading: Reading,
  { parameters, bindings, push, openArrays }: Signature,
  args: unknown,
): Arguments {
  try {
    const matched = parameters.match(args ?? {});
    const inputs: Input[] = [];
    return {
      descriptors: bindings.map((slot) =>
        readDescriptors(reading, slot, openArrays.has(slot), matched.get(slot)!, inputs),
      ),
      inputs,
      pushConstants: push && readPushConstants(reading, push, matched),
    };
  } catch (error) {
    if (error instanceof Fault) error.problem += `${/[.?]$/.test(error.problem) ? '' : '.'}\n${parameters.summary}.`;
    throw error;
  }
}

/** Lists that are equal, element by element, for arguments that need the same descriptors and scratch buffers. */
export function descriptorKey({ descriptors, inputs }: Arguments): unknown[] {
  const key: unknown[] = inputs.map(({ bytes }) => bytes.length);
  for (const each of descriptors) {
    if ('buffers' in each) {
      for (const part of each.buffers)
        if (typeof part === 'number') key.push(null, part);
        else key.push(part.buffer, part.offset, part.range);
    } else if ('images' in each) {
      for (const { imageView, sampler, imageLayout } of each.images) key.push(imageView, sampler, imageLayout);
    } else if ('samplers' in each) for (const sampler of each.samplers) key.push(sampler);
    else if ('structures' in each) for (const structure of each.structures) key.push(structure);
    else for (const view of each.texelBuffers) key.push(view);
  }
  return key;
}
