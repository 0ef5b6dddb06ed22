// A variable count of 0 is valid for a binding with immutable samplers.
#include "variable-count.h"

int main(void) {
  const VkDevice device = OpenWithVariableCounts();
  VkSampler samplers[4];
  for (uint32_t i = 0; i < 4; i++) {
    // They differ, since a driver may treat equal ones as one.
    const VkSamplerCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, .maxLod = i};
    MUST(vkCreateSampler(device, &info, NULL, &samplers[i]));
  }
  const VkDescriptorSetLayoutBinding binding = {.descriptorType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                                .descriptorCount = 4,
                                                .pImmutableSamplers = samplers};
  MUST(AllocateVariable(device, binding, 4, &(uint32_t){4}));
  return Judge(AllocateVariable(device, binding, 0, &(uint32_t){0}));
}
