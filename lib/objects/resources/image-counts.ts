// What every description of an image must keep to, whatever its tiling and its chain.
import { decodeExtent3D } from '../../generated/decoders.js';
import { Format, ImageAspectFlags } from '../../generated/enums.js';
import { vkCreateImage } from '../../generated/ids.js';
import { ImageCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { aspectsOf } from '../tracking/formats.js';

/**
 * @before vkCreateImage vkGetDeviceImageMemoryRequirements vkGetDeviceImageSparseMemoryRequirements
 *   vkGetDeviceImageSubresourceLayout @safety
 */
export function checkImageLevels(command: number, createInfo: At<'ImageCreateInfo'>): void {
  const { width, height, depth } = decodeExtent3D(ImageCreateInfoReader.extent(createInfo));
  const [levels, most] = [ImageCreateInfoReader.mipLevels(createInfo), 32 - Math.clz32(width | height | depth | 1)];
  if (levels <= most) return;
  const problem = `is ${levels}, but the extent is down to one texel after ${most}. Ask for no more`;
  const path = `${command === vkCreateImage ? '' : 'info.'}createInfo.mipLevels`;
  throw broken(path, problem, 'VUID-VkImageCreateInfo-mipLevels-00958');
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
