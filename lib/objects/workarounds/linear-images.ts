// Seen in NVK 26. Tested in driver-limits.test.ts.
// It has only the simplest linear images, as Vulkan allows, and aborts on making or measuring another.
import { ImageTiling, ImageType } from '../../generated/enums.js';
import { ImageCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';

const Info = ImageCreateInfoReader;

/**
 * @before vkCreateImage vkGetDeviceImageMemoryRequirements vkGetDeviceImageSparseMemoryRequirements
 *   vkGetDeviceImageSubresourceLayout
 * @safety @when hasOnlyPlainLinear
 */
export function checkPlainLinear(createInfo: At<'ImageCreateInfo'>, info?: At<string>): void {
  if (Info.tiling(createInfo) !== ImageTiling.LINEAR) return;
  const counts = Info.mipLevels(createInfo) * Info.arrayLayers(createInfo) * Info.samples(createInfo);
  if (counts === 1 && Info.imageType(createInfo) === ImageType._2D) return;
  const problem = 'is LINEAR, which this device has only for _2D images of one level, layer and sample. Use OPTIMAL';
  throw broken(
    `${info ? 'info.' : ''}createInfo.tiling`,
    problem,
    'VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251',
  );
}
