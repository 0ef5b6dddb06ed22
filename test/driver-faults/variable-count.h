// For the faults of a binding with a variable count.
#pragma once
#include "fault.h"

static inline VkDevice OpenWithVariableCounts(void) {
  const VkPhysicalDevice gpu = FirstGpu();
  VkPhysicalDeviceVulkan12Features features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
  vkGetPhysicalDeviceFeatures2(
      gpu, &(VkPhysicalDeviceFeatures2){.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, .pNext = &features});
  if (!features.descriptorBindingVariableDescriptorCount) exit(kNotApplicable);
  VkDevice device;
  MUST(CreateDevice(gpu, 0, &features, &device));
  return device;
}

// Allocates a set whose one binding is variable, from a pool with `room` descriptors. A NULL `count` chains nothing.
static inline VkResult AllocateVariable(VkDevice device, VkDescriptorSetLayoutBinding binding, uint32_t room,
                                        const uint32_t* count) {
  binding.stageFlags = VK_SHADER_STAGE_COMPUTE_BIT;
  const VkDescriptorSetLayoutBindingFlagsCreateInfo flags = {
      .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO,
      .bindingCount = 1,
      .pBindingFlags = &(VkDescriptorBindingFlags){VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT}};
  const VkDescriptorSetLayoutCreateInfo layout_info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                       .pNext = &flags,
                                                       .bindingCount = 1,
                                                       .pBindings = &binding};
  VkDescriptorSetLayout layout;
  MUST(vkCreateDescriptorSetLayout(device, &layout_info, NULL, &layout));
  const VkDescriptorPoolCreateInfo pool_info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                                .maxSets = 1,
                                                .poolSizeCount = room > 0,
                                                .pPoolSizes = &(VkDescriptorPoolSize){binding.descriptorType, room}};
  VkDescriptorPool pool;
  MUST(vkCreateDescriptorPool(device, &pool_info, NULL, &pool));
  const VkDescriptorSetVariableDescriptorCountAllocateInfo counts = {
      .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
      .descriptorSetCount = 1,
      .pDescriptorCounts = count};
  const VkDescriptorSetAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                            .pNext = count ? &counts : NULL,
                                            .descriptorPool = pool,
                                            .descriptorSetCount = 1,
                                            .pSetLayouts = &layout};
  VkDescriptorSet set;
  return vkAllocateDescriptorSets(device, &info, &set);
}
