// The C side of our-basics.ts.
#include "harness.h"

enum { kCopyBytes = 64 << 20 };

#define STORAGE VK_DESCRIPTOR_TYPE_STORAGE_BUFFER
#define COMPUTE VK_SHADER_STAGE_COMPUTE_BIT

static VkBuffer buffer;
static VkDescriptorSetLayout set_layouts[kCount];
static VkPipelineLayout layout;
static VkPipeline pipeline;
static VkDescriptorPool pool;
static VkDescriptorSet kept_set;
static VkCommandPool command_pool;
static VkCommandBuffer cmd;
static VkFence fence;
static void *mapped, *host;

static VkDescriptorPool NewPool(uint32_t sets) { return NewStoragePool(sets, sets * 2); }

static void Allocate(VkDescriptorPool from, uint32_t count, VkDescriptorSet* sets) {
  Check(vkAllocateDescriptorSets(device,
                                 INFO(DescriptorSetAllocateInfo, DESCRIPTOR_SET_ALLOCATE_INFO, .descriptorPool = from,
                                      .descriptorSetCount = count, .pSetLayouts = set_layouts),
                                 sets));
}

static void Update(VkDescriptorSet set) {
  const VkDescriptorBufferInfo infos[] = {{buffer, 0, 256}, {buffer, 256, 256}};
  const VkWriteDescriptorSet writes[] = {
      {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, set, 0, 0, 1, STORAGE, NULL, &infos[0], NULL},
      {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, NULL, set, 1, 0, 1, STORAGE, NULL, &infos[1], NULL}};
  vkUpdateDescriptorSets(device, 2, writes, 0, NULL);
}

static void Begin(void) {
  Check(vkResetCommandPool(device, command_pool, 0));
  Check(vkBeginCommandBuffer(cmd, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO)));
  vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
}

static void CreateObjects(void) {
  OpenDevice(VK_API_VERSION_1_1, false);
  const VkDescriptorSetLayoutBinding bindings[] = {{0, STORAGE, 1, COMPUTE, NULL}, {1, STORAGE, 1, COMPUTE, NULL}};
  Check(vkCreateBuffer(
      device, INFO(BufferCreateInfo, BUFFER_CREATE_INFO, .size = 512, .usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT),
      NULL, &buffer));
  BindNewMemory(buffer, VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
  Check(vkCreateDescriptorSetLayout(
      device,
      INFO(DescriptorSetLayoutCreateInfo, DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 2, .pBindings = bindings),
      NULL, set_layouts));
  for (int i = 1; i < kCount; i++) set_layouts[i] = set_layouts[0];
  Check(vkCreatePipelineLayout(
      device,
      INFO(PipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = set_layouts,
           .pushConstantRangeCount = 1, .pPushConstantRanges = &(VkPushConstantRange){COMPUTE, 0, 16}),
      NULL, &layout));
  pipeline = NewComputePipeline("compute.spv", layout);
  pool = NewPool(kCount);
  Allocate(NewPool(1), 1, &kept_set);
  Update(kept_set);
  Check(vkCreateCommandPool(device, INFO(CommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO), NULL, &command_pool));
  cmd = NewCommandBuffer(command_pool);
  Check(vkCreateFence(device, INFO(FenceCreateInfo, FENCE_CREATE_INFO), NULL, &fence));
  Check(vkMapMemory(device, NewMemory(kCopyBytes, HostType()), 0, VK_WHOLE_SIZE, 0, &mapped));
  host = memset(malloc(kCopyBytes), 1, kCopyBytes);
}

static void Record(void) {
  uint32_t constants[4] = {0};
  for (int i = 0; i < kCount; i++) {
    constants[0] = i;
    vkCmdBindDescriptorSets(cmd, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &kept_set, 0, NULL);
    vkCmdPushConstants(cmd, layout, COMPUTE, 0, sizeof constants, constants);
    vkCmdDispatch(cmd, 1, 1, 1);
  }
  Check(vkEndCommandBuffer(cmd));
}

static void Frame(void) {
  Begin();
  for (int i = 0; i < kCount; i++) {
    VkDescriptorSet set;
    Allocate(pool, 1, &set);
    Update(set);
    vkCmdBindDescriptorSets(cmd, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, NULL);
    vkCmdDispatch(cmd, 1, 1, 1);
  }
  Check(vkEndCommandBuffer(cmd));
  Check(
      vkQueueSubmit(queue, 1, INFO(SubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &cmd), fence));
  Check(vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX));
  Check(vkResetFences(device, 1, &fence));
  Check(vkResetDescriptorPool(device, pool, 0));
}

static double Measure(const char* work) {
  static VkDescriptorSet sets[kCount];
  if (IS("record")) Begin();
  const double start = Now();
  if (IS("allocateOne") || IS("allocator")) {
    for (int i = 0; i < kCount; i++) Allocate(pool, 1, sets);
    Check(vkResetDescriptorPool(device, pool, 0));
  } else if (IS("allocateBatch")) {
    Allocate(pool, kCount, sets);
    Check(vkResetDescriptorPool(device, pool, 0));
  } else if (IS("update")) {
    for (int i = 0; i < kCount; i++) Update(kept_set);
  } else if (IS("commandBuffer")) {
    for (int i = 0; i < kCount; i++)
      vkFreeCommandBuffers(device, command_pool, 1, &(VkCommandBuffer){NewCommandBuffer(command_pool)});
  } else if (IS("pool")) {
    for (int i = 0; i < kCount; i++) vkDestroyDescriptorPool(device, NewPool(4), NULL);
  } else if (IS("record")) {
    Record();
  } else if (IS("frame")) {
    Frame();
  } else if (IS("write") || IS("read")) {
    memcpy(IS("write") ? mapped : host, IS("write") ? host : mapped, kCopyBytes);
  } else {
    exit(2);
  }
  return Now() - start;
}
