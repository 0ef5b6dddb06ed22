// Whether the format and the aspects of a view suit its image.
import { Format, ImageAspectFlags, ImageCreateFlags } from '../../generated/enums.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { aspectsOf, blockBytes, lackedPlane, planesOf, renderedAspects } from '../tracking/formats.js';
import type { ImageState } from './image.js';

function planeAmongOthers(aspectMask: number): Fault {
  const problem = `is ${aspectMask}, which has a plane among other aspects. Name one plane, or COLOR for all`;
  const vuid =
    aspectMask & ImageAspectFlags.COLOR
      ? 'VUID-VkImageSubresourceRange-aspectMask-01670'
      : 'VUID-VkImageViewCreateInfo-subresourceRange-07818';
  return broken('createInfo.subresourceRange.aspectMask', problem, vuid);
}

function checkFormatOfPlanes(image: ImageState, format: Format, aspectMask: number): void {
  const plane = aspectsOf(image.format).get(aspectMask);
  if (plane === undefined) {
    if (planesOf(image.format).some((each) => each & aspectMask)) throw planeAmongOthers(aspectMask);
    if (format === image.format) return;
    const problem = `is ${Format[format]}, but the view is of all the planes. Use ${Format[image.format]}`;
    throw broken('createInfo.format', problem, 'VUID-VkImageViewCreateInfo-format-12398');
  }
  const viewed = aspectsOf(format).get(ImageAspectFlags.COLOR);
  if (viewed?.bytes === plane.bytes && viewed.width === 1) return;
  const problem = `is ${Format[format]}. Use a colour format of ${plane.bytes} bytes, as the plane's texels have`;
  throw broken('createInfo.format', problem, 'VUID-VkImageViewCreateInfo-image-01586');
}

/** Another format with blocks of the same size only reads the same bytes in another way. */
export function checkOtherFormat(image: ImageState, format: Format, aspectMask: number): void {
  const [own, viewed] = [blockBytes(image.format), blockBytes(format)];
  if (own > 0 && image.colorBlock === undefined && planesOf(format).length > planesOf(image.format).length) {
    const problem = `is ${Format[format]}, which has more planes than the image. Use ${Format[image.format]}`;
    throw broken('createInfo.format', problem, 'VUID-VkImageViewCreateInfo-format-12398');
  }
  if (viewed > 0 && image.colorBlock === undefined && planesOf(image.format).length > 0)
    return checkFormatOfPlanes(image, format, aspectMask);
  if (own === 0 || own === viewed || (viewed > 0 && image.colorBlock === undefined)) return;
  const vuid = !(image.flags & ImageCreateFlags.MUTABLE_FORMAT)
    ? 'VUID-VkImageViewCreateInfo-image-12397'
    : image.flags & ImageCreateFlags.BLOCK_TEXEL_VIEW_COMPATIBLE
      ? 'VUID-VkImageViewCreateInfo-image-01583'
      : 'VUID-VkImageViewCreateInfo-image-01761';
  const problem = `is ${Format[format]}, whose texels differ in size from the image's. Use ${Format[image.format]}`;
  throw broken('createInfo.format', problem, vuid);
}

export function checkViewedAspects({ format }: ImageState, aspectMask: number): void {
  const own = planesOf(format).reduce((all, plane) => all | plane, renderedAspects(format));
  // An external format may have any.
  if ((aspectMask & ~own) === 0 || aspectsOf(format).size === 0) return;
  const isPlane = lackedPlane(format, aspectMask) !== undefined;
  const problem = `is ${aspectMask}, which names ${isPlane ? 'a plane' : 'an aspect'} that ${Format[format]} lacks. Use its own, of COLOR, DEPTH and STENCIL`;
  throw broken('createInfo.subresourceRange.aspectMask', problem, 'VUID-VkImageViewCreateInfo-subresourceRange-09594');
}
