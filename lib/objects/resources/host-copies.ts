import { REMAINING_ARRAY_LAYERS } from '../../generated/constants.js';
import { decodeImageSubresourceLayers } from '../../generated/decoders.js';
import { HostImageCopyFlags, ImageAspectFlags, ImageUsageFlags } from '../../generated/enums.js';
import type { ImageSubresource } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { unsizedLength } from '../../runtime/values/bytes.js';
import { deviceOf } from '../device/device.js';
import { brokenIn } from '../device/mistakes.js';
import { spanOf } from '../tracking/formats.js';

/** With `MEMCPY` the bytes are in the driver's own layout, so only it knows how many there are. */
function memcpySize(image: HandleRecord<'Image'>, imageSubresource: ImageSubresource): number {
  const { next } = deviceOf(image).object.getImageSubresourceLayout2(image.object, { imageSubresource }, [
    'SubresourceHostMemcpySize',
  ]);
  return next.SubresourceHostMemcpySize.size;
}

/** @before vkCopyMemoryToImage.regions vkCopyImageToMemory.regions */
export function checkHostCopy(
  owner: string,
  flags: number,
  hostPointer: number,
  memoryRowLength: number,
  memoryImageHeight: number,
  imageSubresource: At<'ImageSubresourceLayers'>,
  imageExtent: At<'Extent3D'>,
  srcImage?: HandleRecord<'Image'>,
  dstImage?: HandleRecord<'Image'>,
): void {
  const image = (srcImage ?? dstImage)!;
  const { aspects, mipLevels, arrayLayers } = image.state;
  const { aspectMask, mipLevel, layerCount, baseArrayLayer } = decodeImageSubresourceLayers(imageSubresource);
  const layers = layerCount === REMAINING_ARRAY_LAYERS ? arrayLayers - baseArrayLayer : layerCount;
  if (mipLevel >= mipLevels)
    throw broken(
      'imageSubresource.mipLevel',
      `is ${mipLevel}, but the image has ${mipLevels} levels`,
      `VUID-${owner}-imageSubresource-07967`,
    );
  if (baseArrayLayer + Math.max(1, layers) > arrayLayers) {
    const problem = `has ${layers} layers from layer ${baseArrayLayer}, but the image has ${arrayLayers}`;
    throw broken('imageSubresource', problem, `VUID-${owner}-imageSubresource-07968`);
  }
  const block = aspects.get(aspectMask);
  if (block === undefined) {
    const problem = `must be one aspect of the image: ${[...aspects.keys()].map((aspect) => ImageAspectFlags[aspect]).join(' or ')}`;
    const ofSeveral = srcImage
      ? 'VUID-VkImageToMemoryCopy-aspectMask-09103'
      : 'VUID-VkMemoryToImageCopy-aspectMask-09103';
    const vuid = aspectMask & (aspectMask - 1) ? ofSeveral : `VUID-${owner}-imageSubresource-09105`;
    throw broken('imageSubresource.aspectMask', problem, vuid);
  }
  const needed =
    flags & HostImageCopyFlags.MEMCPY
      ? layers * memcpySize(image, { aspectMask, mipLevel, arrayLayer: baseArrayLayer })
      : spanOf(block, imageExtent, layers, memoryRowLength, memoryImageHeight);
  const has = unsizedLength(hostPointer);
  const vuid = srcImage ? 'VUID-VkImageToMemoryCopy-pHostPointer-09066' : 'VUID-VkMemoryToImageCopy-pHostPointer-09061';
  if (has < needed) throw broken('hostPointer', `has ${has} bytes, but the region spans ${needed}`, vuid);
}

/** @before vkCopyMemoryToImage vkCopyImageToMemory vkCopyImageToImage @safety */
export function checkHostUsage(
  owner: string,
  path: string,
  srcImage?: HandleRecord<'Image'>,
  dstImage?: HandleRecord<'Image'>,
): void {
  for (const [name, image] of Object.entries({ srcImage, dstImage })) {
    if (image === undefined || image.state.usage & ImageUsageFlags.HOST_TRANSFER) continue;
    throw brokenIn(owner, `${name}-09113`, path + name, 'lacks the usage HOST_TRANSFER. Create it with that');
  }
}
