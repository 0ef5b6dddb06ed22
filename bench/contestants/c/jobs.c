// The C side of our-jobs.ts: each job as a careful program would write it, with its objects and commands made once.
#include "harness.h"

enum { kCopyBytes = 64 << 20, kSmallFloats = 1024, kLargeFloats = 4 << 20, kGroup = 128, kSide = 512, kTile = 8 };

#define STORAGE VK_DESCRIPTOR_TYPE_STORAGE_BUFFER
#define COMPUTE VK_SHADER_STAGE_COMPUTE_BIT

static VkBuffer staging, local[3];
static VkDescriptorSetLayout set_layout;
static VkPipelineLayout layout;
static VkDescriptorPool pool;
static VkCommandPool command_pool;
static VkCommandBuffer upload, download, small_kernel, large_kernel, product;
static VkFence fence;
static void *mapped, *host;

static VkBuffer NewBuffer(VkMemoryPropertyFlags flags, void** map) {
  const VkBufferUsageFlags usage =
      VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  VkBuffer made;
  Check(vkCreateBuffer(device, INFO(BufferCreateInfo, BUFFER_CREATE_INFO, .size = kCopyBytes, .usage = usage), NULL,
                       &made));
  const VkDeviceMemory memory = BindNewMemory(made, flags);
  if (map) Check(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, map));
  return made;
}

static void Barrier(VkCommandBuffer cmd) {
  const VkMemoryBarrier* barrier =
      INFO(MemoryBarrier, MEMORY_BARRIER, .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
           .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT | VK_ACCESS_HOST_READ_BIT);
  vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, barrier, 0, NULL, 0,
                       NULL);
}

static VkCommandBuffer Begin(void) {
  const VkCommandBuffer cmd = NewCommandBuffer(command_pool);
  Check(vkBeginCommandBuffer(cmd, INFO(CommandBufferBeginInfo, COMMAND_BUFFER_BEGIN_INFO)));
  return cmd;
}

static VkCommandBuffer End(VkCommandBuffer cmd) {
  Check(vkEndCommandBuffer(cmd));
  return cmd;
}

static VkCommandBuffer Copy(VkCommandBuffer cmd, VkBuffer from, VkBuffer to, VkDeviceSize size) {
  vkCmdCopyBuffer(cmd, from, to, 1, &(VkBufferCopy){0, 0, size});
  Barrier(cmd);
  return cmd;
}

static VkCommandBuffer Dispatch(VkCommandBuffer cmd, const char* shader, const VkBuffer* buffers, uint32_t count,
                                VkDeviceSize size, uint32_t x, uint32_t y) {
  VkDescriptorSet set;
  Check(vkAllocateDescriptorSets(device,
                                 INFO(DescriptorSetAllocateInfo, DESCRIPTOR_SET_ALLOCATE_INFO, .descriptorPool = pool,
                                      .descriptorSetCount = 1, .pSetLayouts = &set_layout),
                                 &set));
  for (uint32_t i = 0; i < count; i++)
    vkUpdateDescriptorSets(
        device, 1,
        INFO(WriteDescriptorSet, WRITE_DESCRIPTOR_SET, .dstSet = set, .dstBinding = i, .descriptorCount = 1,
             .descriptorType = STORAGE, .pBufferInfo = &(VkDescriptorBufferInfo){buffers[i], 0, size}),
        0, NULL);
  vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_COMPUTE, NewComputePipeline(shader, layout));
  vkCmdBindDescriptorSets(cmd, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, NULL);
  vkCmdDispatch(cmd, x, y, 1);
  Barrier(cmd);
  return cmd;
}

// A GPU with memory of its own gets a copy there. Any other device works where the host has put the bytes.
static VkCommandBuffer Kernel(uint32_t floats) {
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(gpu, &properties);
  const VkDeviceSize size = floats * sizeof(float);
  if (properties.deviceType != VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU)
    return End(Dispatch(Begin(), "scale.spv", &staging, 1, size, floats / kGroup, 1));
  const VkCommandBuffer cmd = Copy(Begin(), staging, local[0], size);
  return End(Copy(Dispatch(cmd, "scale.spv", local, 1, size, floats / kGroup, 1), local[0], staging, size));
}

static void Submit(VkCommandBuffer cmd) {
  Check(
      vkQueueSubmit(queue, 1, INFO(SubmitInfo, SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &cmd), fence));
  Check(vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX));
  Check(vkResetFences(device, 1, &fence));
}

static void CreateObjects(void) {
  OpenDevice(VK_API_VERSION_1_1, false);
  staging = NewBuffer(VK_MEMORY_PROPERTY_HOST_CACHED_BIT, &mapped);
  for (int i = 0; i < 3; i++) local[i] = NewBuffer(VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, NULL);
  host = memset(malloc(kCopyBytes), 1, kCopyBytes);
  const VkDescriptorSetLayoutBinding bindings[] = {
      {0, STORAGE, 1, COMPUTE, NULL}, {1, STORAGE, 1, COMPUTE, NULL}, {2, STORAGE, 1, COMPUTE, NULL}};
  Check(vkCreateDescriptorSetLayout(
      device,
      INFO(DescriptorSetLayoutCreateInfo, DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = 3, .pBindings = bindings),
      NULL, &set_layout));
  Check(vkCreatePipelineLayout(
      device,
      INFO(PipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO, .setLayoutCount = 1, .pSetLayouts = &set_layout),
      NULL, &layout));
  pool = NewStoragePool(3, 9);
  Check(vkCreateCommandPool(device, INFO(CommandPoolCreateInfo, COMMAND_POOL_CREATE_INFO), NULL, &command_pool));
  Check(vkCreateFence(device, INFO(FenceCreateInfo, FENCE_CREATE_INFO), NULL, &fence));
  memset(mapped, 0, kCopyBytes);
  for (int i = 0; i < 3; i++) Submit(End(Copy(Begin(), staging, local[i], kCopyBytes)));
  upload = End(Copy(Begin(), staging, local[0], kCopyBytes));
  download = End(Copy(Begin(), local[0], staging, kCopyBytes));
  small_kernel = Kernel(kSmallFloats);
  large_kernel = Kernel(kLargeFloats);
  const VkBuffer matrices[] = {local[1], local[1], local[2]};
  const VkDeviceSize matrix_bytes = kSide * kSide * sizeof(float);
  product = End(Dispatch(Begin(), "product.spv", matrices, 3, matrix_bytes, kSide / kTile, kSide / kTile));
}

static void Move(VkCommandBuffer cmd, size_t bytes_in, size_t bytes_out) {
  memcpy(mapped, host, bytes_in);
  Submit(cmd);
  memcpy(host, mapped, bytes_out);
}

static double Measure(const char* work) {
  const double start = Now();
  if (IS("upload")) {
    Move(upload, kCopyBytes, 0);
  } else if (IS("download")) {
    Move(download, 0, kCopyBytes);
  } else if (IS("smallKernel")) {
    Move(small_kernel, kSmallFloats * sizeof(float), kSmallFloats * sizeof(float));
  } else if (IS("largeKernel")) {
    Move(large_kernel, kLargeFloats * sizeof(float), kLargeFloats * sizeof(float));
  } else if (IS("matrixProduct")) {
    Submit(product);
  } else {
    exit(2);
  }
  return Now() - start;
}
