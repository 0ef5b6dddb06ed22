// What the C programs share. Each reads a workload's name on each line, and answers with the ns that it took.
#pragma once

#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <vulkan/vulkan_core.h>

enum { kCount = 1000 };

// clang-format off
#define INSTANCE_COMMANDS(X) \
  X(EnumeratePhysicalDevices) X(GetPhysicalDeviceFeatures2) X(GetPhysicalDeviceMemoryProperties) X(CreateDevice) \
  X(GetDeviceProcAddr) X(GetPhysicalDeviceProperties)
#define DEVICE_COMMANDS(X) \
  X(GetDeviceQueue) X(CreateBuffer) X(AllocateMemory) X(BindBufferMemory) X(MapMemory) X(CreateImage) \
  X(BindImageMemory) X(CreateImageView) X(DestroyImageView) X(CreateSampler) X(CreateDescriptorSetLayout) \
  X(CreatePipelineLayout) X(CreateShaderModule) X(CreateComputePipelines) X(CreateGraphicsPipelines) \
  X(CreateDescriptorPool) X(DestroyDescriptorPool) X(ResetDescriptorPool) X(AllocateDescriptorSets) \
  X(UpdateDescriptorSets) X(CreateDescriptorUpdateTemplate) X(UpdateDescriptorSetWithTemplate) X(CreateCommandPool) \
  X(ResetCommandPool) X(AllocateCommandBuffers) X(FreeCommandBuffers) X(BeginCommandBuffer) X(EndCommandBuffer) \
  X(CmdBindPipeline) X(CmdBindDescriptorSets) X(CmdPushDescriptorSetKHR) X(CmdPushConstants) X(CmdDispatch) \
  X(CmdSetViewport) X(CmdSetScissor) X(CmdPipelineBarrier) X(CmdPipelineBarrier2) X(CmdCopyBuffer) \
  X(CmdCopyBufferToImage) X(CmdBeginRendering) X(CmdEndRendering) X(CmdBindVertexBuffers) X(CmdBindIndexBuffer) \
  X(CmdDrawIndexed) X(CreateFence) X(ResetFences) X(WaitForFences) X(QueueSubmit) X(QueueWaitIdle) \
  X(GetBufferMemoryRequirements)
// clang-format on
#define DECLARE(name) static PFN_vk##name vk##name;
INSTANCE_COMMANDS(DECLARE)
DEVICE_COMMANDS(DECLARE)

#define INFO(Type, TYPE, ...) \
  &(Vk##Type) { .sType = VK_STRUCTURE_TYPE_##TYPE, __VA_ARGS__ }
#define IS(name) (strcmp(work, name) == 0)

static void CreateObjects(void);
static double Measure(const char* work);

static const char* shader_folder;
static VkPhysicalDevice gpu;
static VkDevice device;
static VkQueue queue;
static bool has_variable_counts;

static void Check(VkResult result) {
  if (result == VK_SUCCESS) return;
  fprintf(stderr, "The C baseline got VkResult %d\n", result);
  exit(1);
}

static double Now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e9 + now.tv_nsec;
}

static VkDeviceMemory NewMemory(VkDeviceSize size, uint32_t type) {
  VkDeviceMemory memory;
  Check(vkAllocateMemory(
      device, INFO(MemoryAllocateInfo, MEMORY_ALLOCATE_INFO, .allocationSize = size, .memoryTypeIndex = type), NULL,
      &memory));
  return memory;
}

static inline uint32_t FirstType(VkMemoryPropertyFlags flags, uint32_t allowed) {
  VkPhysicalDeviceMemoryProperties memory;
  vkGetPhysicalDeviceMemoryProperties(gpu, &memory);
  uint32_t type = 0;
  while (!(allowed >> type & 1) || (memory.memoryTypes[type].propertyFlags & flags) != flags) type++;
  return type;
}

static inline uint32_t HostType(void) { return FirstType(VK_MEMORY_PROPERTY_HOST_CACHED_BIT, ~0u); }

static inline VkDeviceMemory BindNewMemory(VkBuffer buffer, VkMemoryPropertyFlags flags) {
  VkMemoryRequirements needs;
  vkGetBufferMemoryRequirements(device, buffer, &needs);
  const VkDeviceMemory memory = NewMemory(needs.size, FirstType(flags, needs.memoryTypeBits));
  Check(vkBindBufferMemory(device, buffer, memory, 0));
  return memory;
}

static inline VkDescriptorPool NewStoragePool(uint32_t sets, uint32_t buffers) {
  const VkDescriptorPoolSize size = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, buffers};
  VkDescriptorPool made;
  Check(vkCreateDescriptorPool(device,
                               INFO(DescriptorPoolCreateInfo, DESCRIPTOR_POOL_CREATE_INFO, .maxSets = sets,
                                    .poolSizeCount = 1, .pPoolSizes = &size),
                               NULL, &made));
  return made;
}

static inline VkCommandBuffer NewCommandBuffer(VkCommandPool pool) {
  VkCommandBuffer made;
  Check(vkAllocateCommandBuffers(
      device,
      INFO(CommandBufferAllocateInfo, COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool, .commandBufferCount = 1),
      &made));
  return made;
}

static VkShaderModule NewShader(const char* name) {
  static uint32_t code[4096];
  char path[4096];
  snprintf(path, sizeof path, "%s/%s", shader_folder, name);
  const size_t size = fread(code, 1, sizeof code, fopen(path, "rb"));
  VkShaderModule module;
  Check(vkCreateShaderModule(
      device, INFO(ShaderModuleCreateInfo, SHADER_MODULE_CREATE_INFO, .codeSize = size, .pCode = code), NULL, &module));
  return module;
}

static inline VkPipeline NewComputePipeline(const char* shader, VkPipelineLayout layout) {
  const VkPipelineShaderStageCreateInfo* stage =
      INFO(PipelineShaderStageCreateInfo, PIPELINE_SHADER_STAGE_CREATE_INFO, .stage = VK_SHADER_STAGE_COMPUTE_BIT,
           .module = NewShader(shader), .pName = "main");
  VkPipeline made;
  Check(vkCreateComputePipelines(
      device, NULL, 1, INFO(ComputePipelineCreateInfo, COMPUTE_PIPELINE_CREATE_INFO, .stage = *stage, .layout = layout),
      NULL, &made));
  return made;
}

// A renderer's device has dynamic rendering, push descriptors and, if the driver does, variable counts.
static void OpenDevice(uint32_t version, bool is_renderer) {
  const PFN_vkGetInstanceProcAddr find =
      (PFN_vkGetInstanceProcAddr)dlsym(dlopen("libvulkan.so.1", RTLD_NOW), "vkGetInstanceProcAddr");
  VkInstance instance;
  const VkApplicationInfo* application = INFO(ApplicationInfo, APPLICATION_INFO, .apiVersion = version);
  Check(((PFN_vkCreateInstance)find(NULL, "vkCreateInstance"))(
      INFO(InstanceCreateInfo, INSTANCE_CREATE_INFO, .pApplicationInfo = application), NULL, &instance));
#define FROM_INSTANCE(name) vk##name = (PFN_vk##name)find(instance, "vk" #name);
  INSTANCE_COMMANDS(FROM_INSTANCE)
  vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &gpu);
  VkPhysicalDeviceDescriptorIndexingFeatures* offered =
      INFO(PhysicalDeviceDescriptorIndexingFeatures, PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_FEATURES);
  vkGetPhysicalDeviceFeatures2(gpu, INFO(PhysicalDeviceFeatures2, PHYSICAL_DEVICE_FEATURES_2, .pNext = offered));
  has_variable_counts = is_renderer && offered->descriptorBindingVariableDescriptorCount;
  // The library turns on partially bound descriptors on RADV, which makes binding a set cheaper.
  void* indexing = INFO(PhysicalDeviceDescriptorIndexingFeatures, PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_FEATURES,
                        .descriptorBindingPartiallyBound = offered->descriptorBindingPartiallyBound,
                        .descriptorBindingVariableDescriptorCount = has_variable_counts);
  const void* features = INFO(PhysicalDeviceVulkan13Features, PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                              .synchronization2 = VK_TRUE, .dynamicRendering = VK_TRUE, .pNext = indexing);
  const VkDeviceQueueCreateInfo* queues =
      INFO(DeviceQueueCreateInfo, DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &(float){1});
  Check(
      vkCreateDevice(gpu,
                     INFO(DeviceCreateInfo, DEVICE_CREATE_INFO, .pNext = is_renderer ? features : indexing,
                          .queueCreateInfoCount = 1, .pQueueCreateInfos = queues, .enabledExtensionCount = is_renderer,
                          .ppEnabledExtensionNames = (const char*[]){"VK_KHR_push_descriptor"}),
                     NULL, &device));
#define FROM_DEVICE(name) vk##name = (PFN_vk##name)vkGetDeviceProcAddr(device, "vk" #name);
  DEVICE_COMMANDS(FROM_DEVICE)
  vkGetDeviceQueue(device, 0, 0, &queue);
}

int main(int argc, char** argv) {
  if (argc < 2) return 2;
  shader_folder = argv[1];
  CreateObjects();
  char work[32];
  for (int repeats; scanf("%31s %d", work, &repeats) == 2;) {
    double total = 0;
    for (int i = 0; i < repeats; i++) total += Measure(work);
    printf("= %f\n", total / repeats);
    fflush(stdout);
  }
  _Exit(0);
}
