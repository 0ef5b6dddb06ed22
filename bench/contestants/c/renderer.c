// The C side of our-renderer.ts.
#include "harness.h"

enum { kDraws = 10000, kMeshes = 64, kTextures = 16, kSide = 64, kSubmits = 100 };

#define UNIFORM VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER
#define DYNAMIC VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC
#define TEXTURE VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER
#define STAGES (VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT)
#define GRAPHICS VK_PIPELINE_BIND_POINT_GRAPHICS
#define FORMAT VK_FORMAT_R8G8B8A8_UNORM
#define GENERAL VK_IMAGE_LAYOUT_GENERAL
#define WHOLE_IMAGE \
  { VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1 }

typedef struct {
  VkDescriptorBufferInfo uniforms;
  VkDescriptorImageInfo texture;
} Material;

static VkBuffer uniforms, staging, vertices[kMeshes], indices[kMeshes];
static VkImage texture, target;
static VkImageView views[kTextures], target_view;
static VkSampler sampler;
static VkDescriptorSetLayout material_layout, dynamic_layout, array_layout, variable_layout;
static VkPipelineLayout layout, push_layout;
static VkPipeline pipeline;
static VkDescriptorPool pool;
static VkDescriptorSet materials[kCount], dynamic_set, array_set;
static VkDescriptorUpdateTemplate material_template;
static VkCommandPool command_pool;
static VkCommandBuffer cmd, reusable;

static VkBuffer NewBuffer(void) {
  const VkBufferUsageFlags usage = VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT |
                                   VK_BUFFER_USAGE_INDEX_BUFFER_BIT | VK_BUFFER_USAGE_TRANSFER_SRC_BIT |
                                   VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  VkBuffer buffer;
  Check(
      vkCreateBuffer(device, INFO(BufferCreateInfo, BUFFER_CREATE_INFO, .size = 16384, .usage = usage), NULL, &buffer));
  Check(vkBindBufferMemory(device, buffer, NewMemory(16384, 0), 0));
  return buffer;
}

static VkImage NewImage(VkImageUsageFlags usage) {
  VkImage image;
  Check(vkCreateImage(device,
                      INFO(ImageCreateInfo, IMAGE_CREATE_INFO, .imageType = VK_IMAGE_TYPE_2D, .format = FORMAT,
                           .extent = {kSide, kSide, 1}, .mipLevels = 1, .arrayLayers = 1, .samples = 1, .usage = usage),
                      NULL, &image));
  Check(vkBindImageMemory(device, image, NewMemory(1 << 20, 0), 0));
  return image;
}

static VkImageView NewView(VkImage image) {
  VkImageView view;
  Check(vkCreateImageView(device,
                          INFO(ImageViewCreateInfo, IMAGE_VIEW_CREATE_INFO, .image = image,
                               .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = FORMAT, .subresourceRange = WHOLE_IMAGE),
                          NULL, &view));
  return view;
}

static VkDescriptorSetLayout NewSetLayout(uint32_t count, const VkDescriptorSetLayoutBinding* bindings, uint32_t flags,
                                          const void* next) {
  VkDescriptorSetLayout made;
  Check(vkCreateDescriptorSetLayout(device,
                                    INFO(DescriptorSetLayoutCreateInfo, DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                         .pNext = next, .flags = flags, .bindingCount = count, .pBindings = bindings),
                                    NULL, &made));
  return made;
}

static VkPipelineLayout NewLayout(uint32_t count, const VkDescriptorSetLayout* sets) {
  VkPipelineLayout made;
  Check(vkCreatePipelineLayout(
      device,
      INFO(PipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = count, .pSetLayouts = sets,
           .pushConstantRangeCount = 1, .pPushConstantRanges = &(VkPushConstantRange){STAGES, 0, 64}),
      NULL, &made));
  return made;
}

static VkDescriptorPool NewPool(void) {
  const VkDescriptorPoolSize sizes[] = {{UNIFORM, 2 * kCount}, {DYNAMIC, 2 * kCount}, {TEXTURE, 32 * kCount}};
  VkDescriptorPool made;
  Check(vkCreateDescriptorPool(device,
                               INFO(DescriptorPoolCreateInfo, DESCRIPTOR_POOL_CREATE_INFO, .maxSets = 3 * kCount,
                                    .poolSizeCount = 3, .pPoolSizes = sizes),
                               NULL, &made));
  return made;
}

static void Allocate(VkDescriptorPool from, uint32_t count, const VkDescriptorSetLayout* layouts, const void* next,
                     VkDescriptorSet* sets) {
  Check(vkAllocateDescriptorSets(device,
                                 INFO(DescriptorSetAllocateInfo, DESCRIPTOR_SET_ALLOCATE_INFO, .pNext = next,
                                      .descriptorPool = from, .descriptorSetCount = count, .pSetLayouts = layouts),
                                 sets));
}

static void AllocateCommandBuffers(VkCommandPool from, uint32_t count, VkCommandBuffer* buffers) {
  Check(vkAllocateCommandBuffers(
      device,
      INFO(CommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = from, .commandBufferCount = count),
      buffers));
}

static VkCommandPool NewCommandPool(void) {
  VkCommandPool made;
  Check(vkCreateCommandPool(device, INFO(CommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO), NULL, &made));
  return made;
}

// With no set, the descriptors are pushed.
static void WriteMaterial(VkDescriptorSet set, int i) {
  const Material material = {{uniforms, 0, 256}, {sampler, views[i % kTextures], GENERAL}};
  const VkWriteDescriptorSet writes[] = {
      {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, set, 0, 0, 1, UNIFORM, NULL, &material.uniforms, NULL},
      {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, set, 1, 0, 1, TEXTURE, &material.texture, NULL, NULL}};
  if (set != NULL)
    vkUpdateDescriptorSets(device, 2, writes, 0, NULL);
  else
    vkCmdPushDescriptorSetKHR(cmd, GRAPHICS, push_layout, 0, 2, writes);
}

static void CreatePipeline(void) {
  const VkPipelineShaderStageCreateInfo stages[] = {
      *INFO(PipelineShaderStageCreateInfo, PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_VERTEX_BIT,
            .module = NewShader("vertex.spv"), .pName = "main"),
      *INFO(PipelineShaderStageCreateInfo, PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_FRAGMENT_BIT,
            .module = NewShader("fragment.spv"), .pName = "main")};
  const VkGraphicsPipelineCreateInfo* info = INFO(
      GraphicsPipelineCreateInfo, GRAPHICS_PIPELINE_CREATE_INFO,
      .pNext = INFO(PipelineRenderingCreateInfo, PIPELINE_RENDERING_CREATE_INFO, .colorAttachmentCount = 1,
                    .pColorAttachmentFormats = &(VkFormat){FORMAT}),
      .stageCount = 2, .pStages = stages, .layout = layout,
      .pVertexInputState = INFO(
          PipelineVertexInputStateCreateInfo, PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
          .vertexBindingDescriptionCount = 1,
          .pVertexBindingDescriptions = &(VkVertexInputBindingDescription){.stride = 12},
          .vertexAttributeDescriptionCount = 1,
          .pVertexAttributeDescriptions = &(VkVertexInputAttributeDescription){.format = VK_FORMAT_R32G32B32_SFLOAT}),
      .pInputAssemblyState = INFO(PipelineInputAssemblyStateCreateInfo, PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
                                  .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST),
      .pViewportState = INFO(PipelineViewportStateCreateInfo, PIPELINE_VIEWPORT_STATE_CREATE_INFO, .viewportCount = 1,
                             .scissorCount = 1),
      .pRasterizationState =
          INFO(PipelineRasterizationStateCreateInfo, PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1),
      .pMultisampleState =
          INFO(PipelineMultisampleStateCreateInfo, PIPELINE_MULTISAMPLE_STATE_CREATE_INFO, .rasterizationSamples = 1),
      .pColorBlendState =
          INFO(PipelineColorBlendStateCreateInfo, PIPELINE_COLOR_BLEND_STATE_CREATE_INFO, .attachmentCount = 1,
               .pAttachments = &(VkPipelineColorBlendAttachmentState){.colorWriteMask = 15}),
      .pDynamicState = INFO(PipelineDynamicStateCreateInfo, PIPELINE_DYNAMIC_STATE_CREATE_INFO, .dynamicStateCount = 2,
                            .pDynamicStates = (VkDynamicState[]){VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR}));
  Check(vkCreateGraphicsPipelines(device, NULL, 1, info, NULL, &pipeline));
}

static void CreateDescriptors(void) {
  const VkDescriptorSetLayoutBinding material[] = {{0, UNIFORM, 1, STAGES, NULL}, {1, TEXTURE, 1, STAGES, NULL}};
  const VkDescriptorSetLayoutBinding array = {0, TEXTURE, kTextures, STAGES, NULL};
  const void* variable = INFO(
      DescriptorSetLayoutBindingFlagsCreateInfo, DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, .bindingCount = 1,
      .pBindingFlags = &(VkDescriptorBindingFlags){VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT});
  material_layout = NewSetLayout(2, material, 0, NULL);
  dynamic_layout = NewSetLayout(1, &(VkDescriptorSetLayoutBinding){0, DYNAMIC, 1, STAGES, NULL}, 0, NULL);
  array_layout = NewSetLayout(1, &array, 0, NULL);
  if (has_variable_counts) variable_layout = NewSetLayout(1, &array, 0, variable);
  layout = NewLayout(2, (VkDescriptorSetLayout[]){material_layout, dynamic_layout});
  push_layout = NewLayout(1, &(VkDescriptorSetLayout){NewSetLayout(
                                 2, material, VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR, NULL)});
  const VkDescriptorUpdateTemplateEntry entries[] = {{0, 0, 1, UNIFORM, 0, 24}, {1, 0, 1, TEXTURE, 24, 24}};
  Check(vkCreateDescriptorUpdateTemplate(
      device,
      INFO(DescriptorUpdateTemplateCreateInfo, DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO, .descriptorUpdateEntryCount = 2,
           .pDescriptorUpdateEntries = entries, .descriptorSetLayout = material_layout),
      NULL, &material_template));
  pool = NewPool();
  const VkDescriptorPool kept = NewPool();
  for (int i = 0; i < kCount; i++) {
    Allocate(kept, 1, &material_layout, NULL, &materials[i]);
    WriteMaterial(materials[i], i);
  }
  Allocate(kept, 1, &dynamic_layout, NULL, &dynamic_set);
  Allocate(kept, 1, &array_layout, NULL, &array_set);
  vkUpdateDescriptorSets(device, 1,
                         INFO(WriteDescriptorSet, WRITE_DESCRIPTOR_SET, .dstSet = dynamic_set, .descriptorCount = 1,
                              .descriptorType = DYNAMIC, .pBufferInfo = &(VkDescriptorBufferInfo){uniforms, 0, 256}),
                         0, NULL);
}

static void CreateObjects(void) {
  OpenDevice(VK_API_VERSION_1_3, true);
  uniforms = NewBuffer();
  staging = NewBuffer();
  for (int i = 0; i < kMeshes; i++) {
    vertices[i] = NewBuffer();
    indices[i] = NewBuffer();
  }
  texture = NewImage(VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT);
  target = NewImage(VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
  for (int i = 0; i < kTextures; i++) views[i] = NewView(texture);
  target_view = NewView(target);
  Check(vkCreateSampler(device, INFO(SamplerCreateInfo, SAMPLER_CREATE_INFO), NULL, &sampler));
  CreateDescriptors();
  CreatePipeline();
  command_pool = NewCommandPool();
  AllocateCommandBuffers(command_pool, 1, &cmd);
  AllocateCommandBuffers(NewCommandPool(), 1, &reusable);
  Check(vkBeginCommandBuffer(reusable, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO,
                                            .flags = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT)));
  Check(vkEndCommandBuffer(reusable));
}

static void SetViewport(void) {
  vkCmdSetViewport(cmd, 0, 1, &(VkViewport){0, 0, kSide, kSide, 0, 1});
  vkCmdSetScissor(cmd, 0, 1, &(VkRect2D){{0, 0}, {kSide, kSide}});
}

static void BeginRendering(void) {
  vkCmdBeginRendering(
      cmd, INFO(RenderingInfo, RENDERING_INFO, .renderArea = {{0, 0}, {kSide, kSide}}, .layerCount = 1,
                .colorAttachmentCount = 1,
                .pColorAttachments = INFO(RenderingAttachmentInfo, RENDERING_ATTACHMENT_INFO, .imageView = target_view,
                                          .imageLayout = GENERAL, .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
                                          .clearValue = {.color = {.float32 = {0, 0, 0.5f, 1}}})));
}

static void Scene(void) {
  float matrix[16] = {0};
  BeginRendering();
  vkCmdBindPipeline(cmd, GRAPHICS, pipeline);
  SetViewport();
  for (int i = 0; i < kDraws; i++) {
    matrix[12] = i;
    vkCmdBindDescriptorSets(cmd, GRAPHICS, layout, 0, 1, &materials[i % kCount], 0, NULL);
    vkCmdBindVertexBuffers(cmd, 0, 1, &vertices[i % kMeshes], &(VkDeviceSize){0});
    vkCmdBindIndexBuffer(cmd, indices[i % kMeshes], 0, VK_INDEX_TYPE_UINT16);
    vkCmdPushConstants(cmd, layout, STAGES, 0, sizeof matrix, matrix);
    vkCmdDrawIndexed(cmd, 36, 1, 0, 0, 0);
  }
  vkCmdEndRendering(cmd);
}

#define REPEAT(name) \
  if (IS(name))      \
    for (int i = 0; i < kCount; i++)

static void Record(const char* work) {
  static uint8_t bytes[64];
  REPEAT("pushDescriptors") WriteMaterial(NULL, i);
  REPEAT("dynamicOffset")
  vkCmdBindDescriptorSets(cmd, GRAPHICS, layout, 1, 1, &dynamic_set, 1, &(uint32_t){i % 32 * 256});
  REPEAT("pushView") {
    bytes[0] = i;
    vkCmdPushConstants(cmd, layout, STAGES, 0, sizeof bytes, bytes);
  }
  REPEAT("viewport") SetViewport();
  REPEAT("barrier") {
    vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT, 0, 0, NULL, 0,
                         NULL, 1,
                         INFO(ImageMemoryBarrier, IMAGE_MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                              .dstAccessMask = VK_ACCESS_SHADER_READ_BIT,
                              .oldLayout = i % 2 ? VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL : GENERAL,
                              .newLayout = i % 2 ? GENERAL : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, .image = texture,
                              .subresourceRange = WHOLE_IMAGE));
  }
  REPEAT("barrier2") {
    vkCmdPipelineBarrier2(
        cmd, INFO(DependencyInfo, DEPENDENCY_INFO, .imageMemoryBarrierCount = 1,
                  .pImageMemoryBarriers =
                      INFO(ImageMemoryBarrier2, IMAGE_MEMORY_BARRIER_2, .srcStageMask = VK_PIPELINE_STAGE_2_COPY_BIT,
                           .srcAccessMask = VK_ACCESS_2_TRANSFER_WRITE_BIT,
                           .dstStageMask = VK_PIPELINE_STAGE_2_FRAGMENT_SHADER_BIT,
                           .dstAccessMask = VK_ACCESS_2_SHADER_SAMPLED_READ_BIT,
                           .oldLayout = i % 2 ? VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL : GENERAL,
                           .newLayout = i % 2 ? GENERAL : VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, .image = texture,
                           .subresourceRange = WHOLE_IMAGE)));
  }
  REPEAT("copyBuffer") vkCmdCopyBuffer(cmd, staging, uniforms, 1, &(VkBufferCopy){0, 256, 256});
  REPEAT("copyToImage") {
    vkCmdCopyBufferToImage(cmd, staging, texture, GENERAL, 1,
                           &(VkBufferImageCopy){.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                                .imageExtent = {kSide, kSide, 1}});
  }
  REPEAT("rendering") {
    BeginRendering();
    vkCmdEndRendering(cmd);
  }
  if (IS("scene")) Scene();
}

static void Call(const char* work) {
  VkDescriptorSet sets[3];
  REPEAT("allocateMixed")
  Allocate(pool, 3, (VkDescriptorSetLayout[]){material_layout, dynamic_layout, array_layout}, NULL, sets);
  REPEAT("allocateVariable") {
    Allocate(
        pool, 1, &variable_layout,
        INFO(DescriptorSetVariableDescriptorCountAllocateInfo, DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO,
             .descriptorSetCount = 1, .pDescriptorCounts = &(uint32_t){1 + i % kTextures}),
        sets);
  }
  REPEAT("allocatorFrame") Allocate(pool, 1, &material_layout, NULL, sets);
  if (strncmp(work, "allocat", 7) == 0) Check(vkResetDescriptorPool(device, pool, 0));
  REPEAT("commandBuffers") {
    VkCommandBuffer buffers[4];
    AllocateCommandBuffers(command_pool, 4, buffers);
    vkFreeCommandBuffers(device, command_pool, 4, buffers);
  }
  REPEAT("writeMaterial") WriteMaterial(materials[i], i);
  REPEAT("writeArray") {
    VkDescriptorImageInfo infos[kTextures];
    for (int j = 0; j < kTextures; j++) infos[j] = (VkDescriptorImageInfo){sampler, views[j], GENERAL};
    vkUpdateDescriptorSets(device, 1,
                           INFO(WriteDescriptorSet, WRITE_DESCRIPTOR_SET, .dstSet = array_set,
                                .descriptorCount = kTextures, .descriptorType = TEXTURE, .pImageInfo = infos),
                           0, NULL);
  }
  REPEAT("writeTemplate") {
    vkUpdateDescriptorSetWithTemplate(device, materials[i], material_template,
                                      &(Material){{uniforms, 0, 256}, {sampler, views[i % kTextures], GENERAL}});
  }
  REPEAT("view") vkDestroyImageView(device, NewView(texture), NULL);
  if (!IS("submit")) return;
  for (int i = 0; i < kSubmits; i++)
    Check(vkQueueSubmit(queue, 1, INFO(SubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &reusable),
                        NULL));
}

static double Measure(const char* work) {
  const bool is_recorded = strncmp(work, "cmd.", 4) == 0;
  Check(vkQueueWaitIdle(queue));
  Check(vkResetCommandPool(device, command_pool, 0));
  Check(vkBeginCommandBuffer(cmd, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO)));
  const double start = Now();
  if (is_recorded) {
    Record(work + 4);
    Check(vkEndCommandBuffer(cmd));
  } else {
    Call(work);
  }
  return Now() - start;
}
