// A set of 16 descriptors fits a pool of 16, whatever the number of its binding.
#include "variable-count.h"

int main(void) {
  const VkDevice device = OpenWithVariableCounts();
  VkDescriptorSetLayoutBinding binding = {.descriptorType = VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, .descriptorCount = 128};
  MUST(AllocateVariable(device, binding, 16, &(uint32_t){16}));
  binding.binding = 1;
  return Judge(AllocateVariable(device, binding, 16, &(uint32_t){16}));
}
