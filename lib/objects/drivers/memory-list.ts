// Seen in RADV 25.0, and mended in 26. Tested in drivers/late-reads.test.ts.
// To list the memory that a command buffer needs, RADV follows every descriptor of a set as it is bound, though the
// memory behind an unused one may have been freed. With partially bound descriptors it keeps one list for the device.
import { encodePhysicalDeviceDescriptorIndexingFeatures } from '../../generated/encoders.js';
import {
  PhysicalDeviceDescriptorIndexingFeaturesReader,
  PhysicalDeviceVulkan12FeaturesReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { appendToChain } from '../../runtime/values/chains.js';

const [Indexing, Vulkan12] = [PhysicalDeviceDescriptorIndexingFeaturesReader, PhysicalDeviceVulkan12FeaturesReader];

export function askForOneMemoryList(createInfo: At<'DeviceCreateInfo'>): void {
  const [indexing, vulkan12] = [Indexing.find(createInfo), Vulkan12.find(createInfo)];
  if (vulkan12 !== 0) return Vulkan12.setDescriptorBindingPartiallyBound(vulkan12, true);
  if (indexing !== 0) return Indexing.setDescriptorBindingPartiallyBound(indexing, true);
  appendToChain(createInfo, Indexing.sizeof, encodePhysicalDeviceDescriptorIndexingFeatures, {
    descriptorBindingPartiallyBound: true,
  });
}
