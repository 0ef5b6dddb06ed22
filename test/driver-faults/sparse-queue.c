// A queue that does nothing but sparse binding can be opened, given an empty batch, and waited for.
#include "fault.h"

int main(void) {
  const VkPhysicalDevice gpu = FirstGpu();
  VkQueueFamilyProperties families[16];
  uint32_t count = 16;
  vkGetPhysicalDeviceQueueFamilyProperties(gpu, &count, families);
  uint32_t family = 0;
  while (family < count && families[family].queueFlags != VK_QUEUE_SPARSE_BINDING_BIT) family++;
  if (family == count) return kNotApplicable;
  const VkPhysicalDeviceFeatures2 features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
                                              .features.sparseBinding = VK_TRUE};
  VkDevice device;
  VkResult result = CreateDevice(gpu, family, &features, &device);
  if (result != VK_SUCCESS) return Judge(result);
  VkQueue queue;
  vkGetDeviceQueue(device, family, 0, &queue);
  result =
      vkQueueBindSparse(queue, 1, &(VkBindSparseInfo){.sType = VK_STRUCTURE_TYPE_BIND_SPARSE_INFO}, VK_NULL_HANDLE);
  return Judge(result == VK_SUCCESS ? vkQueueWaitIdle(queue) : result);
}
