import type { Decoded } from '../../generated/decoders.js';
import { FormatFeatureFlags, ImageTiling, ImageUsageFlags as Usage } from '../../generated/enums.js';
import type { ImageCreateInfo } from '../../generated/structs.js';
import { hasMaintenance1, type DeviceState } from '../../objects/device/device.js';
import { featuresOf } from '../../objects/device/properties.js';
import { ValidationError, VulkanError } from '../../runtime/errors.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';

export type ImageInfo = Decoded<ImageCreateInfo> & Pick<ImageCreateInfo, 'next'>;

const ATTACHMENTS =
  Usage.COLOR_ATTACHMENT |
  Usage.DEPTH_STENCIL_ATTACHMENT |
  Usage.INPUT_ATTACHMENT |
  Usage.FRAGMENT_SHADING_RATE_ATTACHMENT_KHR |
  Usage.FRAGMENT_DENSITY_MAP_EXT;

export function formatFeatures(device: DeviceState, { format, tiling }: ImageInfo): number {
  const { linearTilingFeatures, optimalTilingFeatures } = featuresOf(device, format);
  return tiling === ImageTiling.LINEAR ? linearTilingFeatures : optimalTilingFeatures;
}

function mustStayAsItIs({ features }: DeviceState, { usage, tiling, next }: ImageInfo): boolean {
  // An imageless framebuffer names the exact usage, and other chained structs change what is supported.
  const isImageless = (usage & ATTACHMENTS) !== 0 && features.has('imagelessFramebuffer');
  const hasChain = Object.entries(next ?? {}).some(([name, value]) => value && !name.startsWith('ImageFormatList'));
  return (
    usage === 0 || (usage & Usage.TRANSIENT_ATTACHMENT) !== 0 || tiling > ImageTiling.LINEAR || isImageless || hasChain
  );
}

export function isSupported({ physicalDevice }: DeviceState, info: ImageInfo, usage: number): boolean {
  try {
    const most = physicalDevice.getImageFormatProperties(info.format, info.imageType, info.tiling, usage, info.flags);
    const fits = (['width', 'height', 'depth'] as const).every(
      (side) => (info.extent[side] ?? 0) <= most.maxExtent[side],
    );
    return (
      fits &&
      info.mipLevels <= most.maxMipLevels &&
      info.arrayLayers <= most.maxArrayLayers &&
      (info.samples & most.sampleCounts) !== 0
    );
  } catch (error) {
    // Creating the image says what is wrong with it, if anything is.
    if (error instanceof VulkanError || error instanceof ValidationError) return false;
    throw error;
  }
}

/** The image's usage, with the transfer usages that it can take without any other change. */
export function withTransferUsage(device: HandleRecord<'Device'>, info: ImageInfo): number {
  if (mustStayAsItIs(device.state, info)) return info.usage;
  const features = formatFeatures(device.state, info);
  // Before there were bits for it, any format that had features could be copied.
  const has = (bit: number): boolean => (features & (hasMaintenance1(scopeOf(device)) ? bit : -1)) !== 0;
  const source = has(FormatFeatureFlags.TRANSFER_SRC) ? Usage.TRANSFER_SRC : 0;
  const usage = (info.usage | source | (has(FormatFeatureFlags.TRANSFER_DST) ? Usage.TRANSFER_DST : 0)) >>> 0;
  return usage !== info.usage && isSupported(device.state, info, usage) ? usage : info.usage;
}
