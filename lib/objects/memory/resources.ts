import type { Device } from '../../generated/commands/device.js';
import {
  decodeBindBufferMemoryInfo,
  decodeBufferCreateInfo,
  decodeImageCreateInfo,
  decodeImageToMemoryCopy,
  type Decoded,
} from '../../generated/decoders.js';
import type { Format } from '../../generated/enums.js';
import type { Buffer, Image } from '../../generated/handles.js';
import { ImageKind } from '../../generated/ids.js';
import {
  BindBufferMemoryInfoOffsets,
  CopyImageToMemoryInfoOffsets as CopyInfo,
  ImageToMemoryCopyOffsets as Region,
} from '../../generated/offsets.js';
import type { Extent3D, ImageToMemoryCopy } from '../../generated/structs.js';
import {
  callBindBufferMemory,
  callBindBufferMemory2,
  callBindImageMemory,
  callCopyImageToMemory,
  callCopyMemoryToImage,
  callCreateBuffer,
  callCreateImage,
  type Supervisors,
} from '../../generated/supervision.js';
import { formatBlocks } from '../../generated/lazy-tables.js';
import { follow } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { getUint32 } from '../../runtime/values/numbers.js';
import type { Mapping } from './mapping.js';

interface ImageState {
  readonly format: Format;
  readonly arrayLayers: number;
}

/** A CPU driver would read and write past the end of the allocation, in this process's heap. */
function checkFits(needed: number, memory: HandleRecord, offset: number, path: string, vuid: string): void {
  const { size } = memory.state as Mapping;
  if (offset + needed <= size) return;
  throw broken(
    path,
    `has ${size} bytes, but ${needed} are needed from offset ${offset}. Allocate the size in the memory requirements`,
    vuid,
  );
}

let blocks: ReturnType<typeof formatBlocks> | undefined;

/** The bytes of host memory that a region of a copy spans. */
function spanOf(region: Decoded<ImageToMemoryCopy>, { format, arrayLayers }: ImageState): number {
  // A plane, a depth or a stencil aspect has at least one byte for each texel.
  const [bytes, blockWidth, blockHeight, blockDepth] = (blocks ??= formatBlocks()).get(format) ?? [1, 1, 1, 1];
  const { width, height, depth } = region.imageExtent as Required<Extent3D>;
  const { layerCount = 0, baseArrayLayer = 0 } = region.imageSubresource;
  const layers = layerCount === 0xffffffff ? arrayLayers - baseArrayLayer : layerCount;
  const row = Math.ceil((region.memoryRowLength || width) / blockWidth);
  const slice = Math.ceil((region.memoryImageHeight || height) / blockHeight) * row;
  const lastSlice = Math.ceil(depth / blockDepth) * layers - 1;
  return (lastSlice * slice + (Math.ceil(height / blockHeight) - 1) * row + Math.ceil(width / blockWidth)) * bytes;
}

/** Both directions of a host image copy have the same layout. */
function checkHostCopy(infoAt: number, name: string, vuid: string): void {
  const { state } = recordsOfKind<ImageState | null>(ImageKind)[0];
  // A swapchain's image has no state.
  if (state === null) return;
  for (let i = 0; i < getUint32(infoAt + CopyInfo.regionCount); i++) {
    const region = decodeImageToMemoryCopy(follow(infoAt + CopyInfo.pRegions) + i * Region.sizeof);
    const [has, needed] = [region.hostPointer.byteLength, spanOf(region, state)];
    if (has < needed)
      throw broken(`${name}.regions[${i}].hostPointer`, `has ${has} bytes, but the region spans ${needed}`, vuid);
  }
}

export const resourceSupervisors = {
  vkCreateBuffer(self, frame, createInfoAt): Buffer {
    if (decodeBufferCreateInfo(createInfoAt).size === 0)
      throw broken('createInfo.size', 'is 0. Make it 1 or more', 'VUID-VkBufferCreateInfo-size-00912');
    return callCreateBuffer(self, frame);
  },

  vkCreateImage(self, frame, createInfoAt): Image {
    const { extent, mipLevels, arrayLayers, format } = decodeImageCreateInfo(createInfoAt);
    const counts = [
      ['extent.width', extent.width, 'VUID-VkImageCreateInfo-extent-00944'],
      ['extent.height', extent.height, 'VUID-VkImageCreateInfo-extent-00945'],
      ['extent.depth', extent.depth, 'VUID-VkImageCreateInfo-extent-00946'],
      ['mipLevels', mipLevels, 'VUID-VkImageCreateInfo-mipLevels-00947'],
      ['arrayLayers', arrayLayers, 'VUID-VkImageCreateInfo-arrayLayers-00948'],
    ] as const;
    for (const [name, count, vuid] of counts)
      if (count === 0) throw broken(`createInfo.${name}`, 'is 0. Make it 1 or more', vuid);
    const image = callCreateImage(self, frame);
    image[RECORD].state = { format, arrayLayers } satisfies ImageState;
    return image;
  },

  vkBindBufferMemory(self, frame, buffer, memory, offset): void {
    const { size } = (self.object as Device).getBufferMemoryRequirements(buffer.object as Buffer);
    checkFits(size, memory, offset, 'memory', 'VUID-vkBindBufferMemory-None-10741');
    callBindBufferMemory(self, frame);
  },

  vkBindBufferMemory2(self, frame, count, infosAt): void {
    for (let i = 0; i < count; i++) {
      const { buffer, memory, memoryOffset } = decodeBindBufferMemoryInfo(
        infosAt + i * BindBufferMemoryInfoOffsets.sizeof,
      );
      const { size } = (self.object as Device).getBufferMemoryRequirements(buffer);
      checkFits(
        size,
        memory[RECORD],
        Number(memoryOffset),
        `bindInfos[${i}].memory`,
        'VUID-VkBindBufferMemoryInfo-None-10741',
      );
    }
    callBindBufferMemory2(self, frame);
  },

  vkBindImageMemory(self, frame, image, memory, offset): void {
    const { size } = (self.object as Device).getImageMemoryRequirements(image.object as Image);
    checkFits(size, memory, offset, 'memory', 'VUID-vkBindImageMemory-None-10737');
    callBindImageMemory(self, frame);
  },

  vkCopyMemoryToImage(self, frame, infoAt): void {
    checkHostCopy(infoAt, 'copyMemoryToImageInfo', 'VUID-VkMemoryToImageCopy-pHostPointer-09061');
    callCopyMemoryToImage(self, frame);
  },

  vkCopyImageToMemory(self, frame, infoAt): void {
    checkHostCopy(infoAt, 'copyImageToMemoryInfo', 'VUID-VkImageToMemoryCopy-pHostPointer-09066');
    callCopyImageToMemory(self, frame);
  },
} satisfies Partial<Supervisors>;
