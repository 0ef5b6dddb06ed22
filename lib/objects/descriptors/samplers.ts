import { decodeSamplerYcbcrConversionCreateInfo } from '../../generated/decoders.js';
import { ImageTiling, ImageType, ImageUsageFlags, type Format } from '../../generated/enums.js';
import { FormatNotSupportedError } from '../../generated/errors.js';
import type { Sampler, SamplerYcbcrConversion } from '../../generated/handles.js';
import { SamplerYcbcrConversionKind } from '../../generated/ids.js';
import { callCreateSampler, callCreateSamplerYcbcrConversion, type Supervisors } from '../../generated/supervision.js';
import { recordsOfKind } from '../../runtime/frame.js';
import { RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceState, hasProperties2 } from '../state.js';

/** The state of a sampler, and of a YCbCr conversion: how many descriptors one use of it takes from a pool. */
export type DescriptorsForEachUse = number;

function descriptorsFor(device: HandleRecord, format: Format): DescriptorsForEachUse {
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

export const samplerSupervisors = {
  vkCreateSamplerYcbcrConversion(self, frame, createInfoAt): SamplerYcbcrConversion {
    const descriptors = descriptorsFor(self, decodeSamplerYcbcrConversionCreateInfo(createInfoAt).format);
    const conversion = callCreateSamplerYcbcrConversion(self, frame);
    conversion[RECORD].state = descriptors;
    return conversion;
  },

  vkCreateSampler(self, frame): Sampler {
    const sampler = callCreateSampler(self, frame);
    sampler[RECORD].state = recordsOfKind<DescriptorsForEachUse>(SamplerYcbcrConversionKind).at(0)?.state ?? 1;
    return sampler;
  },
} satisfies Partial<Supervisors>;
