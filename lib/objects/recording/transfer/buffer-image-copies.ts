import {
  vkCmdCopyBufferToImage,
  vkCmdCopyBufferToImage2,
  vkCmdCopyImageToBuffer,
  vkCmdCopyImageToBuffer2,
} from '../../../generated/ids.js';
import { Extent3DReader, ImageSubresourceLayersReader, Offset3DReader } from '../../../generated/readers.js';
import { throwUnlessAllowed } from '../../../runtime/allow.js';
import type { At } from '../../../runtime/arena.js';
import { type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { brokenIn } from '../../device/mistakes.js';
import { checkRangeEnd } from '../../resources/buffer-range.js';
import { checkAxis, checkSubresource, layerCountOf, type RegionRules } from '../../resources/image-region.js';
import type { ImageState } from '../../resources/image.js';
import { spanOf, type Block } from '../../tracking/formats.js';

const Layers = ImageSubresourceLayersReader;

function regionRules(image: string, x = 'imageSubresource-07971', y = 'imageSubresource-07972'): RegionRules {
  return {
    image,
    subresource: 'imageSubresource',
    level: 'imageSubresource-07967',
    layers: 'imageSubresource-07968',
    aspect: 'imageSubresource-09105',
    axes: [x, y, 'imageOffset-09104'],
  };
}

const TO_IMAGE = regionRules('dstImage');
const TO_IMAGE_2 = regionRules('dstImage', 'pRegions-06223', 'pRegions-06224');
const FROM_IMAGE = regionRules('srcImage');
const FROM_IMAGE_2 = regionRules('srcImage', 'imageOffset-00197', 'imageOffset-00198');

function rulesOf(command: number): RegionRules {
  if (command === vkCmdCopyBufferToImage) return TO_IMAGE;
  if (command === vkCmdCopyImageToBuffer) return FROM_IMAGE;
  return command === vkCmdCopyBufferToImage2 ? TO_IMAGE_2 : FROM_IMAGE_2;
}

function checkBox(
  image: ImageState,
  level: number,
  block: Block,
  offset: At<'Offset3D'>,
  extent: At<'Extent3D'>,
  owner: string,
  rules: RegionRules,
): void {
  const x = Offset3DReader.x(offset);
  const y = Offset3DReader.y(offset);
  const z = Offset3DReader.z(offset);
  checkAxis(0, x, x + Extent3DReader.width(extent), image, level, block, owner, rules);
  checkAxis(1, y, y + Extent3DReader.height(extent), image, level, block, owner, rules);
  checkAxis(2, z, z + Extent3DReader.depth(extent), image, level, block, owner, rules);
}

function unaligned(offset: number, { bytes }: Block, owner: string, { image }: RegionRules): Fault {
  const problem = `is ${offset}. Make it a multiple of the size of the image's texels, ${bytes}`;
  return brokenIn(owner, image === 'dstImage' ? 'dstImage-07975' : 'srcImage-07975', 'bufferOffset', problem);
}

/**
 * @before vkCmdCopyBufferToImage.regions vkCmdCopyBufferToImage2.regions
 * vkCmdCopyImageToBuffer.regions vkCmdCopyImageToBuffer2.regions @safety
 */
export function checkBufferImageCopy(
  owner: string,
  command: number,
  element: At<string>,
  bufferOffset: number,
  bufferRowLength: number,
  bufferImageHeight: number,
  imageSubresource: At<'ImageSubresourceLayers'>,
  imageOffset: At<'Offset3D'>,
  imageExtent: At<'Extent3D'>,
  srcBuffer?: HandleRecord<'Buffer'>,
  dstBuffer?: HandleRecord<'Buffer'>,
  srcImage?: HandleRecord<'Image'>,
  dstImage?: HandleRecord<'Image'>,
): void {
  const image = (srcImage ?? dstImage)!;
  const { state } = image;
  const rules = rulesOf(command);
  const isSecondForm = command === vkCmdCopyBufferToImage2 || command === vkCmdCopyImageToBuffer2;

  const block = checkSubresource(image, imageSubresource, owner, rules);
  if (bufferOffset % block.bytes > 0 && state.colorBlock !== undefined)
    throwUnlessAllowed(unaligned(bufferOffset, block, owner, rules));
  // A chained transform rotates the region.
  if (isSecondForm && hasChain(element)) return;
  checkBox(state, Layers.mipLevel(imageSubresource), block, imageOffset, imageExtent, owner, rules);
  const layers = layerCountOf(state, imageSubresource);
  const span = spanOf(block, imageExtent, layers, bufferRowLength, bufferImageHeight);
  if (srcBuffer) checkRangeEnd(srcBuffer, bufferOffset, span, owner, 'pRegions-00171', 'srcBuffer');
  else checkRangeEnd(dstBuffer!, bufferOffset, span, owner, 'pRegions-00183', 'dstBuffer');
}

/** @before vkCopyMemoryToImage.regions vkCopyImageToMemory.regions @safety */
export function checkHostRegion(
  owner: string,
  imageSubresource: At<'ImageSubresourceLayers'>,
  imageOffset: At<'Offset3D'>,
  imageExtent: At<'Extent3D'>,
  srcImage?: HandleRecord<'Image'>,
  dstImage?: HandleRecord<'Image'>,
): void {
  const image = (srcImage ?? dstImage)!;
  const rules = srcImage ? FROM_IMAGE : TO_IMAGE;
  const block = checkSubresource(image, imageSubresource, owner, rules);
  checkBox(image.state, Layers.mipLevel(imageSubresource), block, imageOffset, imageExtent, owner, rules);
}
