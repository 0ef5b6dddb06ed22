import { WHOLE_SIZE } from '../../generated/constants.js';
import {
  BufferUsageFlags,
  DescriptorType,
  Format,
  ImageAspectFlags,
  ImageLayout,
  ImageType,
  ImageUsageFlags,
  ImageViewType,
} from '../../generated/enums.js';
import type { MemoryRequirements, WriteDescriptorSet } from '../../generated/structs.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { Binding } from '../descriptors/set-shape.js';
import { sourceOf } from '../descriptors/write-check.js';
import type { DeviceMemory } from '../resources/memory/device-memory.js';

type Placeholders = Required<Pick<WriteDescriptorSet, 'bufferInfo' | 'imageInfo' | 'texelBufferView'>>;

const made = new WeakMap<HandleRecord, Placeholders>();

function makePlaceholders({ object: device }: HandleRecord<'Device'>): Placeholders {
  const memoryFor = ({ size, memoryTypeBits }: MemoryRequirements): DeviceMemory =>
    device.allocateMemory({ allocationSize: size, memoryTypeIndex: Math.log2(memoryTypeBits & -memoryTypeBits) });
  const [format, size] = [Format.R8G8B8A8_UNORM, 16];
  const { UNIFORM_BUFFER, STORAGE_BUFFER, UNIFORM_TEXEL_BUFFER, STORAGE_TEXEL_BUFFER } = BufferUsageFlags;
  const usage = UNIFORM_BUFFER | STORAGE_BUFFER | UNIFORM_TEXEL_BUFFER | STORAGE_TEXEL_BUFFER;
  const buffer = device.createBuffer({ size, usage });
  device.bindBufferMemory(buffer, memoryFor(device.getBufferMemoryRequirements(buffer)), 0);
  const image = device.createImage({
    imageType: ImageType._2D,
    format,
    extent: { width: 1, height: 1, depth: 1 },
    mipLevels: 1,
    arrayLayers: 1,
    samples: 1,
    usage: ImageUsageFlags.SAMPLED | ImageUsageFlags.STORAGE | ImageUsageFlags.INPUT_ATTACHMENT,
  });
  device.bindImageMemory(image, memoryFor(device.getImageMemoryRequirements(image)), 0);
  const subresourceRange = { aspectMask: ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
  const imageView = device.createImageView({ image, viewType: ImageViewType._2D, format, subresourceRange });
  return {
    // With no bytes, since lavapipe 22 would read them at a dynamic offset that was meant for a larger buffer.
    bufferInfo: [{ buffer, range: 0 }],
    imageInfo: [{ sampler: device.createSampler(), imageView, imageLayout: ImageLayout.GENERAL }],
    texelBufferView: [device.createBufferView({ buffer, format, range: size })],
  };
}

/** One harmless descriptor of each kind. They are made on first use, and end with the device. */
export function placeholdersOf(device: HandleRecord<'Device'>): Placeholders {
  if (!made.has(device)) made.set(device, makePlaceholders(device));
  return made.get(device)!;
}

const NULL_DESCRIPTORS: Placeholders = {
  bufferInfo: [{ range: WHOLE_SIZE }],
  imageInfo: [{}],
  texelBufferView: [null],
};

/** The members of a write that give one descriptor of this type. */
export function oneOf(descriptors: Placeholders, descriptorType: DescriptorType): Omit<WriteDescriptorSet, 'dstSet'> {
  const source = sourceOf(descriptorType);
  return { descriptorType, ...(source !== 'chain' && { [source]: descriptors[source] }) };
}

/** A descriptor of this binding that reads as nothing, if there can be one. A mutable binding has no one type. */
export function blankFor(
  device: HandleRecord<'Device'>,
  { type, samplerCosts }: Binding,
): ReturnType<typeof oneOf> | undefined {
  const { workarounds, schedule } = device.state;
  if (type === DescriptorType.MUTABLE_EXT || sourceOf(type) === 'chain') return undefined;
  if (type === DescriptorType.SAMPLER && (samplerCosts !== null || workarounds.takesNullDescriptors)) return undefined;
  // A null would take the place of an immutable sampler too.
  if (workarounds.takesNullDescriptors && samplerCosts === null) return oneOf(NULL_DESCRIPTORS, type);
  const isLocked = workarounds.locksWhileRunning && schedule.waitsForEvent && !made.has(device);
  const hasPlanes = samplerCosts?.some((cost) => cost > 1);
  return isLocked || hasPlanes ? undefined : oneOf(placeholdersOf(device), type);
}
