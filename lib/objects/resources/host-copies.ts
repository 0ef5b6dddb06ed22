import { REMAINING_ARRAY_LAYERS } from '../../generated/constants.js';
import { decodeExtent3D, decodeImageSubresourceLayers } from '../../generated/decoders.js';
import { formatBlocks } from '../../generated/lazy-tables.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { unsizedLength } from '../../runtime/values/bytes.js';

/** @before vkCopyMemoryToImage.regions vkCopyImageToMemory.regions */
export function checkHostCopy(
  hostPointer: number,
  memoryRowLength: number,
  memoryImageHeight: number,
  imageSubresource: At<'ImageSubresourceLayers'>,
  imageExtent: At<'Extent3D'>,
  srcImage?: HandleRecord<'Image'>,
  dstImage?: HandleRecord<'Image'>,
): void {
  const image = (srcImage ?? dstImage)?.state;
  if (!image) return;
  // A plane, a depth or a stencil aspect has at least one byte for each texel.
  const [bytes, blockWidth, blockHeight, blockDepth] = formatBlocks().get(image.format) ?? [1, 1, 1, 1];
  const { width, height, depth } = decodeExtent3D(imageExtent);
  const { layerCount, baseArrayLayer } = decodeImageSubresourceLayers(imageSubresource);
  const layers = layerCount === REMAINING_ARRAY_LAYERS ? image.arrayLayers - baseArrayLayer : layerCount;
  const row = Math.ceil((memoryRowLength || width) / blockWidth);
  const slice = Math.ceil((memoryImageHeight || height) / blockHeight) * row;
  const lastSlice = Math.ceil(depth / blockDepth) * layers - 1;
  const needed =
    (lastSlice * slice + (Math.ceil(height / blockHeight) - 1) * row + Math.ceil(width / blockWidth)) * bytes;
  const has = unsizedLength(hostPointer);
  const vuid = srcImage ? 'VUID-VkImageToMemoryCopy-pHostPointer-09066' : 'VUID-VkMemoryToImageCopy-pHostPointer-09061';
  if (has < needed) throw broken('hostPointer', `has ${has} bytes, but the region spans ${needed}`, vuid);
}
