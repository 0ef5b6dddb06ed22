// What every description of an image must keep to, whatever its tiling and its chain.
import { decodeExtent3D } from '../../generated/decoders.js';
import { Format, ImageAspectFlags } from '../../generated/enums.js';
import { ImageCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { aspectsOf } from '../tracking/formats.js';

const Info = ImageCreateInfoReader;

function checkNotZero(count: number, path: string, rule: string): void {
  if (count === 0) throw broken(path, 'is 0. Make it 1 or more', `VUID-VkImageCreateInfo-${rule}`);
}

function checkNoZeros(info: At<'ImageCreateInfo'>, path: string): void {
  const { width, height, depth } = decodeExtent3D(Info.extent(info));
  checkNotZero(width, `${path}.extent.width`, 'extent-00944');
  checkNotZero(height, `${path}.extent.height`, 'extent-00945');
  checkNotZero(depth, `${path}.extent.depth`, 'extent-00946');
  checkNotZero(Info.mipLevels(info), `${path}.mipLevels`, 'mipLevels-00947');
  checkNotZero(Info.arrayLayers(info), `${path}.arrayLayers`, 'arrayLayers-00948');
}

function checkLevels(info: At<'ImageCreateInfo'>, path: string): void {
  const { width, height, depth } = decodeExtent3D(Info.extent(info));
  const [levels, most] = [Info.mipLevels(info), 32 - Math.clz32(Math.max(width, height, depth))];
  if (levels <= most) return;
  const problem = `is ${levels}, but the extent is down to one texel after ${most}. Ask for no more`;
  throw broken(`${path}.mipLevels`, problem, 'VUID-VkImageCreateInfo-mipLevels-00958');
}

/** @before vkCreateImage */
export function checkImage(createInfo: At<'ImageCreateInfo'>): void {
  checkNoZeros(createInfo, 'createInfo');
}

/** @before vkCreateImage @safety */
export function checkImageLevels(createInfo: At<'ImageCreateInfo'>): void {
  checkLevels(createInfo, 'createInfo');
}

/** @before vkCreateImage @safety */
export function checkEvenSides(format: Format, extent: At<'Extent3D'>): void {
  const plane = aspectsOf(format).get(ImageAspectFlags.PLANE_1);
  if (plane === undefined) return;
  const { width, height } = decodeExtent3D(extent);
  const isWidthOdd = width % plane.widthDivisor !== 0;
  if (!isWidthOdd && height % plane.heightDivisor === 0) return;
  const [side, length, rule] = isWidthOdd ? ['width', width, '04712'] : ['height', height, '04713'];
  const problem = `is ${length}, but ${Format[format]} has planes of half that. Make it even`;
  throw broken(`createInfo.extent.${side}`, problem, `VUID-VkImageCreateInfo-format-${rule}`);
}

/**
 * Drivers answer these by making the image.
 * @before vkGetDeviceImageMemoryRequirements vkGetDeviceImageSparseMemoryRequirements vkGetDeviceImageSubresourceLayout
 * @safety
 */
export function checkDescribedImage(createInfo: At<'ImageCreateInfo'>): void {
  checkNoZeros(createInfo, 'info.createInfo');
  checkLevels(createInfo, 'info.createInfo');
}
