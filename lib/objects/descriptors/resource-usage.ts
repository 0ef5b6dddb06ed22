// Holds what is written to a descriptor against the usage, the alignment and the range that its type needs.
import { BufferUsageFlags, DescriptorType, ImageLayout, ImageUsageFlags } from '../../generated/enums.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import { broken, locate, type Fault } from '../../runtime/fault.js';
import type { BufferDemands } from '../device/buffer-demands.js';
import type { BufferState } from '../resources/buffer.js';

const Type = DescriptorType;

/** By type: the usage that it needs, and the rule. */
const NEEDS: Partial<Record<DescriptorType, readonly [name: string, bit: number, rule: string]>> = {
  [Type.COMBINED_IMAGE_SAMPLER]: ['SAMPLED', ImageUsageFlags.SAMPLED, '00337'],
  [Type.SAMPLED_IMAGE]: ['SAMPLED', ImageUsageFlags.SAMPLED, '00337'],
  [Type.STORAGE_IMAGE]: ['STORAGE', ImageUsageFlags.STORAGE, '00339'],
  [Type.INPUT_ATTACHMENT]: ['INPUT_ATTACHMENT', ImageUsageFlags.INPUT_ATTACHMENT, '00338'],
  [Type.UNIFORM_TEXEL_BUFFER]: ['UNIFORM_TEXEL_BUFFER', BufferUsageFlags.UNIFORM_TEXEL_BUFFER, '08765'],
  [Type.STORAGE_TEXEL_BUFFER]: ['STORAGE_TEXEL_BUFFER', BufferUsageFlags.STORAGE_TEXEL_BUFFER, '08766'],
};

function mistake(rule: string, path: string, problem: string): Fault {
  return broken(path, problem, `VUID-VkWriteDescriptorSet-descriptorType-${rule}`);
}

/** `usage` is that of the image or the buffer behind a view. */
export function checkViewUsage(type: DescriptorType, usage: number, name: string, index: number): void {
  const needs = NEEDS[type];
  if (needs === undefined || usage & needs[1]) return;
  const isImage = type !== Type.UNIFORM_TEXEL_BUFFER && type !== Type.STORAGE_TEXEL_BUFFER;
  const problem = `is a view of ${isImage ? 'an image' : 'a buffer'} that lacks the usage ${needs[0]}. Create it with that`;
  throwUnlessAllowed(locate(mistake(needs[2], isImage ? 'imageView' : '', problem), name, index));
}

export function checkStorageLayout(layout: ImageLayout, name: string, index: number): void {
  const { GENERAL, SHARED_PRESENT_KHR, TENSOR_ALIASING_ARM } = ImageLayout;
  if (layout === GENERAL || layout === SHARED_PRESENT_KHR || layout === TENSOR_ALIASING_ARM) return;
  const problem = `is ${ImageLayout[layout]}, in which a shader cannot use a storage image. Give GENERAL`;
  throwUnlessAllowed(locate(mistake('04152', 'imageLayout', problem), name, index));
}

export function meetsDemands(demands: BufferDemands, buffer: BufferState, offset: number, bytes: number): boolean {
  return (buffer.usage & demands.usage) !== 0 && (offset & (demands.alignment - 1)) === 0 && bytes <= demands.mostBytes;
}

export function unmetDemand(
  { kind, usage, alignment, mostBytes }: BufferDemands,
  buffer: BufferState,
  offset: number,
  bytes: number,
): Fault {
  const rules = kind === 'Uniform' ? ['00330', '00327', '00332'] : ['00331', '00328', '00333'];
  if (!(buffer.usage & usage))
    return mistake(rules[0], 'buffer', `lacks the usage ${BufferUsageFlags[usage]}. Create it with that`);
  if (offset % alignment !== 0)
    return mistake(
      rules[1],
      'offset',
      `is ${offset}. Make it a multiple of min${kind}BufferOffsetAlignment, ${alignment}`,
    );
  return mistake(rules[2], 'range', `is ${bytes} bytes. Keep to max${kind}BufferRange, ${mostBytes}`);
}
