import {
  vkCmdCopyBufferToImage,
  vkCmdCopyBufferToImage2,
  vkCmdCopyImageToBuffer,
  vkCmdCopyImageToBuffer2,
} from '../../../generated/ids.js';
import { Extent3DReader, ImageSubresourceLayersReader, Offset3DReader } from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { brokenIn } from '../../device/mistakes.js';
import { bufferRules, checkBufferRange } from '../../resources/buffer-range.js';
import { checkAxis, checkSubresource, layerCountOf, type RegionRules } from '../../resources/image-region.js';
import type { ImageState } from '../../resources/image.js';
import { spanOf, type Block } from '../../tracking/formats.js';

const Layers = ImageSubresourceLayersReader;

function regionRules(
  image: string,
  bound: string,
  x = 'imageSubresource-07971',
  y = 'imageSubresource-07972',
): RegionRules {
  return {
    image,
    subresource: 'imageSubresource',
    bound,
    level: 'imageSubresource-07967',
    layers: 'imageSubresource-07968',
    aspect: 'imageSubresource-09105',
    axes: [x, y, 'imageOffset-09104'],
  };
}

const TO_IMAGE = regionRules('dstImage', 'dstImage-07966');
const TO_IMAGE_2 = regionRules('dstImage', 'dstImage-07966', 'pRegions-06223', 'pRegions-06224');
const FROM_IMAGE = regionRules('srcImage', 'srcImage-07966');
const FROM_IMAGE_2 = regionRules('srcImage', 'srcImage-07966', 'imageOffset-00197', 'imageOffset-00198');
const FROM_BUFFER = bufferRules('srcBuffer', 'srcBuffer-00176', 'pRegions-00171');
const TO_BUFFER = bufferRules('dstBuffer', 'dstBuffer-00192', 'pRegions-00183');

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

function multisampled(samples: number, owner: string, rules: RegionRules): Fault {
  const problem = `uses ${rules.image}, which has ${samples} samples. Copy an image of one sample, such as its resolve`;
  return brokenIn(owner, rules.image === 'dstImage' ? 'dstImage-07973' : 'srcImage-07973', '', problem);
}

function severalAspects(isSecondForm: boolean): Fault {
  const vuid = isSecondForm ? 'VUID-VkBufferImageCopy2-aspectMask-09103' : 'VUID-VkBufferImageCopy-aspectMask-09103';
  return broken('imageSubresource.aspectMask', 'has several aspects. Give each a region of its own', vuid);
}

/** Either is 0 when it is left out, and then some drivers copy nothing. */
function emptyRegion(layers: number, isSecondForm: boolean): Fault {
  const problem = 'is 0, so nothing may be copied. Make it 1 or more';
  if (layers === 0)
    return broken('imageSubresource.layerCount', problem, 'VUID-VkImageSubresourceLayers-layerCount-01700');
  const vuid = isSecondForm ? 'VUID-VkBufferImageCopy2-imageExtent-06661' : 'VUID-VkBufferImageCopy-imageExtent-06661';
  return broken('imageExtent.depth', problem, vuid);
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
  const mask = Layers.aspectMask(imageSubresource);
  if (mask & (mask - 1)) throw severalAspects(isSecondForm);
  const block = checkSubresource(image, imageSubresource, owner, rules);
  if (state.samples > 1) throw multisampled(state.samples, owner, rules);
  // A chained transform rotates the region.
  if (isSecondForm && hasChain(element)) return;
  checkBox(state, Layers.mipLevel(imageSubresource), block, imageOffset, imageExtent, owner, rules);
  const layers = layerCountOf(state, imageSubresource);
  const span = spanOf(block, imageExtent, layers, bufferRowLength, bufferImageHeight);
  checkBufferRange((srcBuffer ?? dstBuffer)!, bufferOffset, span, owner, srcBuffer ? FROM_BUFFER : TO_BUFFER);
  if (layers === 0 || Extent3DReader.depth(imageExtent) === 0) throw emptyRegion(layers, isSecondForm);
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
