// A render pass that clears a depth attachment can be recorded.
#include "fault.h"

static VkImageView CreateDepthView(VkDevice device) {
  const VkImage image = CreateDepthImage(device, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT);
  const VkImageViewCreateInfo view_info = {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                           .image = image,
                                           .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                           .format = VK_FORMAT_D16_UNORM,
                                           .subresourceRange = {VK_IMAGE_ASPECT_DEPTH_BIT, 0, 1, 0, 1}};
  VkImageView view;
  MUST(vkCreateImageView(device, &view_info, NULL, &view));
  return view;
}

static VkCommandBuffer BeginCommands(VkDevice device) {
  VkCommandPool pool;
  MUST(vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO},
                           NULL, &pool));
  const VkCommandBufferAllocateInfo info = {
      .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1};
  VkCommandBuffer commands;
  MUST(vkAllocateCommandBuffers(device, &info, &commands));
  MUST(vkBeginCommandBuffer(commands,
                            &(VkCommandBufferBeginInfo){.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
  return commands;
}

int main(void) {
  const VkPhysicalDeviceVulkan13Features features = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                                     .dynamicRendering = VK_TRUE};
  VkDevice device;
  MUST(CreateDevice(FirstGpu(), 0, &features, &device));
  const VkRenderingAttachmentInfo depth = {.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                           .imageView = CreateDepthView(device),
                                           .imageLayout = VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
                                           .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR};
  const VkRenderingInfo info = {.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                                .renderArea.extent = {64, 64},
                                .layerCount = 1,
                                .pDepthAttachment = &depth};
  const VkCommandBuffer commands = BeginCommands(device);
  vkCmdBeginRendering(commands, &info);
  vkCmdEndRendering(commands);
  return Judge(vkEndCommandBuffer(commands));
}
