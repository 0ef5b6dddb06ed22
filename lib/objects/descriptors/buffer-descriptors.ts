import { DescriptorType } from '../../generated/enums.js';
import { DescriptorDataEXTReader, DescriptorImageInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

// The calls with which a program fills a descriptor buffer.

/**
 * Vulkan has no rule for this number, but drivers take it as an index.
 * @before vkGetDescriptorSetLayoutBindingOffsetEXT @safety
 */
export function checkBindingNumber(layout: HandleRecord<'DescriptorSetLayout'>, binding: number): void {
  if (binding <= (layout.state.bindings.at(-1)?.binding ?? -1)) return;
  throw broken('binding', `is ${binding}, which is past the layout's last. Give the number of one of its bindings`);
}

/** @before vkGetDescriptorEXT @safety */
export function checkCombinedSampler(type: DescriptorType, data: At<'DescriptorDataEXT'>): void {
  const info = type === DescriptorType.COMBINED_IMAGE_SAMPLER ? DescriptorDataEXTReader.combinedImageSampler(data) : 0;
  if (info === 0 || DescriptorImageInfoReader.hasSampler(info)) return;
  const problem = 'is required, even where the layout has an immutable one';
  throw broken('descriptorInfo.data.combinedImageSampler.sampler', problem, 'VUID-VkDescriptorGetInfoEXT-type-08019');
}
