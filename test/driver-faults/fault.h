// Shared by the programs here. Each makes valid calls with no part of this library, and shows one driver's fault.
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

// A crash counts as kFaulty too.
enum Outcome { kRight = 0, kFaulty = 1, kBroken = 2, kNotApplicable = 3 };

// For the calls that lead up to the one in question.
#define MUST(call)                           \
  do {                                       \
    const VkResult result = (call);          \
    if (result != VK_SUCCESS) {              \
      printf("%s gave %d\n", #call, result); \
      exit(kBroken);                         \
    }                                        \
  } while (0)

static inline enum Outcome Judge(VkResult result) {
  printf("VkResult %d\n", result);
  return result == VK_SUCCESS ? kRight : kFaulty;
}

static inline VkResult CreateInstance(uint32_t version, VkInstance* instance) {
  const VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = version};
  const VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
  return vkCreateInstance(&info, NULL, instance);
}

static inline VkPhysicalDevice FirstGpu(void) {
  VkInstance instance;
  MUST(CreateInstance(VK_API_VERSION_1_3, &instance));
  VkPhysicalDevice gpu;
  uint32_t count = 1;
  MUST(vkEnumeratePhysicalDevices(instance, &count, &gpu));
  return gpu;
}

static inline VkResult CreateDevice(VkPhysicalDevice gpu, uint32_t family, const void* features, VkDevice* device) {
  const VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                         .queueFamilyIndex = family,
                                         .queueCount = 1,
                                         .pQueuePriorities = &(float){1}};
  const VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                   .pNext = features,
                                   .queueCreateInfoCount = 1,
                                   .pQueueCreateInfos = &queue};
  return vkCreateDevice(gpu, &info, NULL, device);
}

static inline VkImage CreateDepthImage(VkDevice device, VkImageUsageFlags usage) {
  const VkImageCreateInfo info = {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                  .imageType = VK_IMAGE_TYPE_2D,
                                  .format = VK_FORMAT_D16_UNORM,
                                  .extent = {64, 64, 1},
                                  .mipLevels = 1,
                                  .arrayLayers = 1,
                                  .samples = VK_SAMPLE_COUNT_1_BIT,
                                  .usage = usage};
  VkImage image;
  MUST(vkCreateImage(device, &info, NULL, &image));
  VkMemoryRequirements needs;
  vkGetImageMemoryRequirements(device, image, &needs);
  const VkMemoryAllocateInfo memory_info = {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                            .allocationSize = needs.size,
                                            .memoryTypeIndex = __builtin_ctz(needs.memoryTypeBits)};
  VkDeviceMemory memory;
  MUST(vkAllocateMemory(device, &memory_info, NULL, &memory));
  MUST(vkBindImageMemory(device, image, memory, 0));
  return image;
}
