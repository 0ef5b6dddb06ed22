import { ImageTiling, ImageType, ImageUsageFlags, type Format } from '../../generated/enums.js';
import { FormatNotSupportedError } from '../../generated/errors.js';
import { SamplerYcbcrConversionInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceState, hasProperties2 } from '../device/device.js';

interface SamplerState {
  /** How many descriptors it takes from a pool as an immutable sampler. */
  readonly descriptorsForEachUse: number;
}

declare module '../../runtime/record.js' {
  interface States {
    Sampler: SamplerState;
    SamplerYcbcrConversion: SamplerState;
  }
}

function descriptorsFor(device: HandleRecord, format: Format): number {
  if (!hasProperties2(scopeOf(device))) return 1;
  for (const tiling of [ImageTiling.OPTIMAL, ImageTiling.LINEAR]) {
    try {
      const { next } = deviceState(device).physicalDevice.getImageFormatProperties2(
        { format, tiling, type: ImageType._2D, usage: ImageUsageFlags.SAMPLED },
        ['SamplerYcbcrConversionImageFormatProperties'],
      );
      return Math.max(1, next.SamplerYcbcrConversionImageFormatProperties.combinedImageSamplerDescriptorCount);
    } catch (error) {
      if (!(error instanceof FormatNotSupportedError)) throw error;
    }
  }
  return 1;
}

/** @before vkCreateSamplerYcbcrConversion */
export function readConversion(device: HandleRecord<'Device'>, format: Format): SamplerState {
  return { descriptorsForEachUse: descriptorsFor(device, format) };
}

/** @after vkCreateSamplerYcbcrConversion */
export function noteConversion(made: HandleRecord<'SamplerYcbcrConversion'>, state: SamplerState): void {
  made.state = state;
}

const PLAIN_SAMPLER: SamplerState = { descriptorsForEachUse: 1 };

/** @after vkCreateSampler */
export function noteSampler(made: HandleRecord<'Sampler'>, createInfo: At<'SamplerCreateInfo'>): void {
  const info = SamplerYcbcrConversionInfoReader.find(createInfo);
  made.state = info === 0 ? PLAIN_SAMPLER : SamplerYcbcrConversionInfoReader.conversion(info).state;
}
