import type { Device } from '../generated/classes/device.js';
import {
  BufferUsageFlags,
  ImageCreateFlags,
  MemoryAllocateFlags,
  MemoryPropertyFlags as Memory,
  Result,
} from '../generated/enums.js';
import { OutOfDeviceMemoryError } from '../generated/errors.js';
import type { Buffer, Image } from '../generated/handles.js';
import { DeviceKind } from '../generated/ids.js';
import type { ImageCreateInfo, MemoryAllocateInfo, MemoryRequirements } from '../generated/structs.js';
import type { DeviceMemory } from '../objects/memory/device-memory.js';
import { transfer } from '../objects/memory/transfer.js';
import { planesOf } from '../objects/resources/formats.js';
import { api } from '../runtime/api.js';
import { afterCleanUp, broken, checking, typeFault } from '../runtime/fault.js';
import { sorted } from '../runtime/host.js';
import { RECORD } from '../runtime/record.js';
import type { Bytes } from '../runtime/values/bytes.js';
import { liveRecord } from '../runtime/values/handles.js';
import { readOptions } from '../runtime/values/structs.js';

type Access = 'host' | 'device';

export interface BufferOptions {
  size: number | bigint;
  usage: BufferUsageFlags;
  /** `'host'`, the default, can be written and read from JavaScript. `'device'` is fastest for the GPU. */
  access?: Access;
}

/** A buffer with memory of its own. */
export interface AllocatedBuffer extends Disposable {
  readonly buffer: Buffer;
  /** Copies `data` into a host buffer. */
  write(data: Bytes, offset?: number | bigint): void;
  /** Fills `target` from a host buffer, and returns it. */
  read<Target extends Bytes>(target: Target, offset?: number | bigint): Target;
  destroy(): void;
}

/** An image with memory of its own. */
export interface AllocatedImage extends Disposable {
  readonly image: Image;
  destroy(): void;
}

/** These need a feature or a special use. */
const NEVER_CHOSEN = Memory.PROTECTED | Memory.LAZILY_ALLOCATED | Memory.DEVICE_COHERENT_AMD | Memory.RDMA_CAPABLE_NV;

/** Reading uncached memory is very slow, and device memory that the host can see is often scarce. */
function score(flags: number, access: Access): number {
  const has = (bit: number): number => (flags & bit ? 1 : 0);
  if (access === 'host') return 4 * has(Memory.HOST_CACHED) + 2 * has(Memory.HOST_COHERENT) - has(Memory.DEVICE_LOCAL);
  return 2 * has(Memory.DEVICE_LOCAL) - has(Memory.HOST_VISIBLE);
}

/** Tries the memory types from best to worst, since a heap can be full. */
function allocateBest(
  device: Device,
  needs: MemoryRequirements,
  access: Access,
  next: MemoryAllocateInfo['next'],
): DeviceMemory {
  const usable = liveRecord(device, DeviceKind, 'device')
    .state.memory.memoryTypes.map(({ propertyFlags: flags }, index) => ({ flags, index }))
    .filter(
      ({ flags, index }) =>
        (needs.memoryTypeBits >>> index) & 1 &&
        !(flags & NEVER_CHOSEN) &&
        (access === 'device' || flags & Memory.HOST_VISIBLE),
    );
  const types = sorted(usable, (a, b) => score(b.flags, access) - score(a.flags, access));
  let failure: unknown = api.resultError(
    Result.ERROR_OUT_OF_DEVICE_MEMORY,
    'vkAllocateMemory',
    `no memory type suits this resource with ${access} access`,
  );
  for (const { index } of types) {
    try {
      return device.allocateMemory({ allocationSize: needs.size, memoryTypeIndex: index, next });
    } catch (error) {
      if (!(error instanceof OutOfDeviceMemoryError)) throw error;
      failure = error;
    }
  }
  throw failure;
}

/** Gives a new resource its memory through `bind`, or destroys it. Returns the way to destroy both. */
function back(resource: Buffer | Image, memories: DeviceMemory[], bind: () => void): () => void {
  const destroy = (): void => {
    resource.destroy();
    for (const memory of memories) memory.destroy();
  };
  try {
    bind();
    return destroy;
  } catch (error) {
    throw afterCleanUp(error, destroy);
  }
}

/** Creates a buffer, and binds memory of a type that suits its access. */
export function allocateBuffer(device: Device, options: BufferOptions): AllocatedBuffer {
  const {
    size,
    usage,
    access = 'host',
  } = checking('allocateBuffer', () => {
    liveRecord(device, DeviceKind, 'device');
    const given = readOptions(options, 'options', ['size', 'usage', 'access']);
    if (given.access !== undefined && given.access !== 'host' && given.access !== 'device')
      throw typeFault("'host' or 'device'", given.access, 'options.access');
    if (given.size === undefined) throw typeFault('a number of bytes', given.size, 'options.size');
    if (given.usage === undefined) throw typeFault('a combination of BufferUsageFlags', given.usage, 'options.usage');
    if (given.usage === 0) throw broken('options.usage', 'must have at least one bit of BufferUsageFlags');
    return given as BufferOptions;
  });
  const buffer = device.createBuffer({ size, usage });
  const next =
    usage & BufferUsageFlags.SHADER_DEVICE_ADDRESS
      ? { MemoryAllocateFlagsInfo: { flags: MemoryAllocateFlags.DEVICE_ADDRESS } }
      : null;
  const memories: DeviceMemory[] = [];
  const destroy = back(buffer, memories, () => {
    memories.push(allocateBest(device, device.getBufferMemoryRequirements(buffer), access, next));
    device.bindBufferMemory(buffer, memories[0], 0);
  });
  const copy = <View extends Bytes>(direction: 'read' | 'write', view: View, offset: unknown): View => {
    // A CPU driver's device memory could be mapped, and would hide the mistake until a real GPU meets it.
    checking(direction, () => {
      if (access === 'device')
        throw broken('the buffer', "has device access. Allocate it with access: 'host', or copy through such a buffer");
    });
    transfer(memories[0], direction, view, offset, Number(size));
    return view;
  };
  return {
    buffer,
    write: (data, offset): void => void copy('write', data, offset),
    read: (target, offset) => copy('read', target, offset),
    destroy,
    [Symbol.dispose]: destroy,
  };
}

/** Creates an image, and binds device memory to it. */
export function allocateImage(device: Device, createInfo: ImageCreateInfo): AllocatedImage {
  checking('allocateImage', () => liveRecord(device, DeviceKind, 'device'));
  const image = device.createImage(createInfo);
  const { flags, format } = image[RECORD].state;
  const planes = flags & ImageCreateFlags.DISJOINT ? planesOf(format) : [];
  const memories: DeviceMemory[] = [];
  const allocate = (needs: MemoryRequirements): DeviceMemory =>
    memories[memories.push(allocateBest(device, needs, 'device', null)) - 1];
  const destroy = back(image, memories, () => {
    if (planes.length === 0)
      return device.bindImageMemory(image, allocate(device.getImageMemoryRequirements(image)), 0);
    const bindInfos = planes.map((planeAspect) => {
      const needs = device.getImageMemoryRequirements2({
        image,
        next: { ImagePlaneMemoryRequirementsInfo: { planeAspect } },
      });
      return { image, memory: allocate(needs.memoryRequirements), next: { BindImagePlaneMemoryInfo: { planeAspect } } };
    });
    device.bindImageMemory2(bindInfos);
  });
  return { image, destroy, [Symbol.dispose]: destroy };
}
