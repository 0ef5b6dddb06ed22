// A set may be bound though the buffer and the memory behind one of its descriptors are gone, if no shader uses it.
#include "fault.h"
#include "guarded-heap.h"

#define INFO(type, tag, ...) (&(Vk##type){.sType = VK_STRUCTURE_TYPE_##tag, __VA_ARGS__})

static const VkDescriptorType kType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;

static void WriteThenFree(VkDevice device, VkDescriptorSet set) {
  VkBuffer buffer;
  MUST(vkCreateBuffer(
      device, INFO(BufferCreateInfo, BUFFER_CREATE_INFO, .size = 256, .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT),
      NULL, &buffer));
  VkMemoryRequirements needs;
  vkGetBufferMemoryRequirements(device, buffer, &needs);
  VkDeviceMemory memory;
  MUST(vkAllocateMemory(device,
                        INFO(MemoryAllocateInfo, MEMORY_ALLOCATE_INFO, .allocationSize = needs.size,
                             .memoryTypeIndex = __builtin_ctz(needs.memoryTypeBits)),
                        NULL, &memory));
  MUST(vkBindBufferMemory(device, buffer, memory, 0));
  vkUpdateDescriptorSets(device, 1,
                         INFO(WriteDescriptorSet, WRITE_DESCRIPTOR_SET, .dstSet = set, .descriptorCount = 1,
                              .descriptorType = kType, .pBufferInfo = &(VkDescriptorBufferInfo){buffer, 0, 256}),
                         0, NULL);
  vkDestroyBuffer(device, buffer, NULL);
  vkFreeMemory(device, memory, NULL);
}

static VkCommandBuffer Begin(VkDevice device) {
  VkCommandPool pool;
  MUST(vkCreateCommandPool(device, INFO(CommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO), NULL, &pool));
  VkCommandBuffer commands;
  MUST(vkAllocateCommandBuffers(
      device,
      INFO(CommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1),
      &commands));
  MUST(vkBeginCommandBuffer(commands, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO)));
  return commands;
}

int main(void) {
  VkDevice device;
  MUST(CreateDevice(FirstGpu(), 0, NULL, &device));
  const VkDescriptorSetLayoutBinding binding = {0, kType, 1, VK_SHADER_STAGE_COMPUTE_BIT, NULL};
  VkDescriptorSetLayout set_layout;
  MUST(vkCreateDescriptorSetLayout(
      device,
      INFO(DescriptorSetLayoutCreateInfo, DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 1, .pBindings = &binding),
      NULL, &set_layout));
  VkPipelineLayout layout;
  MUST(vkCreatePipelineLayout(
      device,
      INFO(PipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set_layout),
      NULL, &layout));
  VkDescriptorPool pool;
  MUST(vkCreateDescriptorPool(device,
                              INFO(DescriptorPoolCreateInfo, DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 1,
                                   .poolSizeCount = 1, .pPoolSizes = &(VkDescriptorPoolSize){kType, 1}),
                              NULL, &pool));
  VkDescriptorSet set;
  MUST(vkAllocateDescriptorSets(device,
                                INFO(DescriptorSetAllocateInfo, DESCRIPTOR_SET_ALLOCATE_INFO, .descriptorPool = pool,
                                     .descriptorSetCount = 1, .pSetLayouts = &set_layout),
                                &set));
  WriteThenFree(device, set);
  const VkCommandBuffer commands = Begin(device);
  vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, NULL);
  MUST(vkEndCommandBuffer(commands));
  VkQueue queue;
  vkGetDeviceQueue(device, 0, 0, &queue);
  const VkResult result = vkQueueSubmit(
      queue, 1, INFO(SubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands), VK_NULL_HANDLE);
  return Judge(result == VK_SUCCESS ? vkQueueWaitIdle(queue) : result);
}
