import {
  decodeExtent3D,
  decodeImageCreateInfo,
  decodeImageFormatListCreateInfo,
  decodeImageStencilUsageCreateInfo,
} from '../../generated/decoders.js';
import { Format, ImageAspectFlags, ImageTiling, ImageType } from '../../generated/enums.js';
import { FormatNotSupportedError } from '../../generated/errors.js';
import { vkCreateImage } from '../../generated/ids.js';
import {
  ImageCreateInfoReader,
  ImageFormatListCreateInfoReader,
  ImageStencilUsageCreateInfoReader,
} from '../../generated/readers.js';
import type { PhysicalDeviceImageFormatInfo2 } from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { broken, locate, type Fault } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { chainLinks, hasChain } from '../../runtime/values/chains.js';
import { hasProperties2 } from '../device/device.js';
import { lacksFeature } from '../device/properties.js';
import { aspectsOf } from '../tracking/formats.js';

function overLimit(name: string, value: number, limit: number, vuid: string): Fault | undefined {
  if (value <= limit) return undefined;
  const problem = `is ${value}, but the device allows ${limit} for such an image. Ask for no more`;
  return broken(`createInfo.${name}`, problem, vuid);
}

function unsupported(format: Format, how: string): Fault {
  const problem = `is ${Format[format]}, which the device does not support ${how}. Choose a format with getImageFormatProperties`;
  return broken('createInfo.format', problem, 'VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251');
}

function checkEvenSides(format: Format, width: number, height: number): void {
  const plane = aspectsOf(format).get(ImageAspectFlags.PLANE_1);
  if (plane === undefined) return;
  const isWidthOdd = width % plane.widthDivisor !== 0;
  if (!isWidthOdd && height % plane.heightDivisor === 0) return;
  const [side, length, rule] = isWidthOdd ? ['width', width, '04712'] : ['height', height, '04713'];
  const problem = `is ${length}, but ${Format[format]} has planes of half that. Make it even`;
  throw broken(`createInfo.extent.${side}`, problem, `VUID-VkImageCreateInfo-format-${rule}`);
}

type Chain = NonNullable<PhysicalDeviceImageFormatInfo2['next']>;

/** The chain to ask the driver with. Undefined if other structs, such as an external format, change what it supports. */
function chainToAskWith(device: HandleRecord<'Device'>, createInfo: At<'ImageCreateInfo'>): Chain | undefined {
  const list = ImageFormatListCreateInfoReader.find(createInfo);
  const stencil = ImageStencilUsageCreateInfoReader.find(createInfo);
  if (!hasProperties2(scopeOf(device)) || chainLinks(createInfo).some(({ at }) => at !== list && at !== stencil))
    return undefined;
  return {
    ...(list && { ImageFormatListCreateInfo: decodeImageFormatListCreateInfo(list) }),
    ...(stencil && { ImageStencilUsageCreateInfo: decodeImageStencilUsageCreateInfo(stencil) }),
  };
}

function checkSupport(device: HandleRecord<'Device'>, createInfo: At<'ImageCreateInfo'>): void {
  const { flags, imageType, format, mipLevels, arrayLayers, samples, tiling, usage } =
    decodeImageCreateInfo(createInfo);
  const { width, height, depth } = decodeExtent3D(ImageCreateInfoReader.extent(createInfo));
  const levels = 32 - Math.clz32(width | height | depth | 1);
  if (mipLevels > levels) {
    const problem = `is ${mipLevels}, but the extent is down to one texel after ${levels}. Ask for no more`;
    throw broken('createInfo.mipLevels', problem, 'VUID-VkImageCreateInfo-mipLevels-00958');
  }
  checkEvenSides(format, width, height);
  const next = hasChain(createInfo) ? chainToAskWith(device, createInfo) : null;
  if (next === undefined || tiling === ImageTiling.DRM_FORMAT_MODIFIER_EXT) return;
  if (format === Format.UNDEFINED)
    throw broken(
      'createInfo.format',
      'is UNDEFINED, as when it is left out. Give a format',
      'VUID-VkImageCreateInfo-pNext-01975',
    );
  if (imageType === ImageType._1D && height * depth > 1) {
    const problem = `is _1D, as when it is left out, but the extent is ${height} high and ${depth} deep. Use _2D or _3D`;
    throw broken('createInfo.imageType', problem, 'VUID-VkImageCreateInfo-imageType-00956');
  }
  if (imageType === ImageType._2D && depth > 1) {
    const problem = `is ${depth}, but the image is _2D. Make it 1, and use arrayLayers`;
    throw broken('createInfo.extent.depth', problem, 'VUID-VkImageCreateInfo-imageType-00957');
  }
  const gpu = device.state.physicalDevice;
  let limits: ReturnType<typeof gpu.getImageFormatProperties>;
  try {
    limits = next
      ? gpu.getImageFormatProperties2({ format, type: imageType, tiling, usage, flags, next }).imageFormatProperties
      : gpu.getImageFormatProperties(format, imageType, tiling, usage, flags);
  } catch (error) {
    if (!(error instanceof FormatNotSupportedError)) throw error;
    if (lacksFeature(device.state, format, ~0)) throw unsupported(format, 'for images');
    throw unsupported(format, 'with this type, tiling, usage and flags');
  }
  const { maxExtent, maxMipLevels, maxArrayLayers, sampleCounts } = limits;

  const mistake =
    overLimit('extent.width', width, maxExtent.width, 'VUID-VkImageCreateInfo-extent-02252') ??
    overLimit('extent.height', height, maxExtent.height, 'VUID-VkImageCreateInfo-extent-02253') ??
    overLimit('extent.depth', depth, maxExtent.depth, 'VUID-VkImageCreateInfo-extent-02254') ??
    overLimit('mipLevels', mipLevels, maxMipLevels, 'VUID-VkImageCreateInfo-mipLevels-02255') ??
    overLimit('arrayLayers', arrayLayers, maxArrayLayers, 'VUID-VkImageCreateInfo-arrayLayers-02256');
  if (mistake !== undefined) throw mistake;
  if (samples & sampleCounts) return;
  const offered = [1, 2, 4, 8, 16, 32, 64].filter((count) => count & sampleCounts).join(' or ');
  const problem = `is ${samples}, which the device lacks for such an image. Use ${offered}`;
  throw broken('createInfo.samples', problem, 'VUID-VkImageCreateInfo-samples-02258');
}

/**
 * Drivers answer the queries by making the image.
 * @before vkCreateImage vkGetDeviceImageMemoryRequirements vkGetDeviceImageSparseMemoryRequirements
 *   vkGetDeviceImageSubresourceLayout @safety
 */
export function checkImageSupport(
  device: HandleRecord<'Device'>,
  command: number,
  createInfo: At<'ImageCreateInfo'>,
): void {
  try {
    checkSupport(device, createInfo);
  } catch (error) {
    throw command === vkCreateImage ? error : locate(error, 'info');
  }
}
