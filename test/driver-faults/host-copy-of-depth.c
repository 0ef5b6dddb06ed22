// The host can copy into a depth image whose format says that it can.
#include "fault.h"

int main(void) {
  const VkPhysicalDevice gpu = FirstGpu();
  VkImageFormatProperties limits;
  const VkImageUsageFlags usage = VK_IMAGE_USAGE_HOST_TRANSFER_BIT | VK_IMAGE_USAGE_SAMPLED_BIT;
  const VkPhysicalDeviceHostImageCopyFeatures features = {
      .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_HOST_IMAGE_COPY_FEATURES, .hostImageCopy = VK_TRUE};
  const VkDeviceQueueCreateInfo queue = {
      .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1}};
  const VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                   .pNext = &features,
                                   .queueCreateInfoCount = 1,
                                   .pQueueCreateInfos = &queue,
                                   .enabledExtensionCount = 1,
                                   .ppEnabledExtensionNames = (const char*[]){VK_EXT_HOST_IMAGE_COPY_EXTENSION_NAME}};
  VkDevice device;
  if (vkCreateDevice(gpu, &info, NULL, &device) != VK_SUCCESS ||
      vkGetPhysicalDeviceImageFormatProperties(gpu, VK_FORMAT_D16_UNORM, VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL,
                                               usage, 0, &limits) != VK_SUCCESS)
    return kNotApplicable;
  const VkImage image = CreateDepthImage(device, usage);
  const VkHostImageLayoutTransitionInfo transition = {.sType = VK_STRUCTURE_TYPE_HOST_IMAGE_LAYOUT_TRANSITION_INFO,
                                                      .image = image,
                                                      .newLayout = VK_IMAGE_LAYOUT_GENERAL,
                                                      .subresourceRange = {VK_IMAGE_ASPECT_DEPTH_BIT, 0, 1, 0, 1}};
  MUST(
      ((PFN_vkTransitionImageLayout)vkGetDeviceProcAddr(device, "vkTransitionImageLayoutEXT"))(device, 1, &transition));
  static const uint16_t texels[64 * 64];
  const VkMemoryToImageCopy region = {.sType = VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY,
                                      .pHostPointer = texels,
                                      .imageSubresource = {VK_IMAGE_ASPECT_DEPTH_BIT, 0, 0, 1},
                                      .imageExtent = {64, 64, 1}};
  const VkCopyMemoryToImageInfo copy = {.sType = VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
                                        .dstImage = image,
                                        .dstImageLayout = VK_IMAGE_LAYOUT_GENERAL,
                                        .regionCount = 1,
                                        .pRegions = &region};
  return Judge(((PFN_vkCopyMemoryToImage)vkGetDeviceProcAddr(device, "vkCopyMemoryToImageEXT"))(device, &copy));
}
