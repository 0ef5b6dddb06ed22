// A variable count of 0 takes no descriptors from the pool.
#include "variable-count.h"

int main(void) {
  const VkDevice device = OpenWithVariableCounts();
  const VkDescriptorSetLayoutBinding binding = {.descriptorType = VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE,
                                                .descriptorCount = 128};
  MUST(AllocateVariable(device, binding, 1, &(uint32_t){1}));
  return Judge(AllocateVariable(device, binding, 1, &(uint32_t){0}));
}
