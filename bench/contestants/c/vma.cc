// The Vulkan Memory Allocator on the trace of bench/contestants/trace.ts, with its default settings.
#define VMA_IMPLEMENTATION
#define VMA_VULKAN_VERSION 1001000
#include <vk_mem_alloc.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

namespace {

constexpr size_t kSlots = 4096;
constexpr VkDeviceSize kVirtualBytes = (1 << 30) - 1;

struct Step {
  uint32_t slot, size, alignment;
};

std::vector<Step> trace;
VmaAllocator allocator;

void Check(VkResult result) {
  if (result == VK_SUCCESS) return;
  std::cerr << "VMA got VkResult " << result << std::endl;
  exit(1);
}

void OpenDevice() {
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_1};
  const VkInstanceCreateInfo instance{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                      .pApplicationInfo = &application};
  VmaAllocatorCreateInfo info{.vulkanApiVersion = VK_API_VERSION_1_1};
  Check(vkCreateInstance(&instance, nullptr, &info.instance));
  uint32_t count = 1;
  vkEnumeratePhysicalDevices(info.instance, &count, &info.physicalDevice);
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{
      .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1, .pQueuePriorities = &priority};
  const VkDeviceCreateInfo device{
      .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue};
  Check(vkCreateDevice(info.physicalDevice, &device, nullptr, &info.device));
  Check(vmaCreateAllocator(&info, &allocator));
}

VkDeviceSize TraceSpans() {
  const VmaVirtualBlockCreateInfo info{.size = kVirtualBytes};
  VmaVirtualBlock block;
  Check(vmaCreateVirtualBlock(&info, &block));
  std::vector<VmaVirtualAllocation> slots(kSlots);
  VkDeviceSize peak = 0, offset;
  for (const auto [slot, size, alignment] : trace) {
    vmaVirtualFree(block, slots[slot]);
    const VmaVirtualAllocationCreateInfo wanted{.size = size, .alignment = alignment};
    Check(vmaVirtualAllocate(block, &wanted, &slots[slot], &offset));
    peak = std::max(peak, offset + size);
  }
  for (const auto allocation : slots) vmaVirtualFree(block, allocation);
  vmaDestroyVirtualBlock(block);
  return peak;
}

VkDeviceSize ReservedBytes() {
  VmaBudget heaps[VK_MAX_MEMORY_HEAPS] = {};
  vmaGetHeapBudgets(allocator, heaps);
  VkDeviceSize sum = 0;
  for (const VmaBudget& heap : heaps) sum += heap.statistics.blockBytes;
  return sum;
}

VkDeviceSize TraceBuffers(bool looks) {
  constexpr VkBufferUsageFlags kUsage =
      VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  const VmaAllocationCreateInfo where{.usage = VMA_MEMORY_USAGE_AUTO_PREFER_DEVICE};
  std::vector<std::pair<VkBuffer, VmaAllocation>> slots(kSlots);
  VkDeviceSize peak = 0;
  for (const Step& step : trace) {
    auto& [buffer, allocation] = slots[step.slot];
    vmaDestroyBuffer(allocator, buffer, allocation);
    const VkBufferCreateInfo info{.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = step.size, .usage = kUsage};
    Check(vmaCreateBuffer(allocator, &info, &where, &buffer, &allocation, nullptr));
    if (looks) peak = std::max(peak, ReservedBytes());
  }
  for (const auto& [buffer, allocation] : slots) vmaDestroyBuffer(allocator, buffer, allocation);
  return peak;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 2) return 2;
  std::ifstream file(std::string(argv[1]) + "/trace.bin", std::ios::binary);
  for (Step step; file.read(reinterpret_cast<char*>(&step), sizeof step);) trace.push_back(step);
  OpenDevice();
  std::string work;
  for (int repeats; std::cin >> work >> repeats;) {
    const auto run = [&] { return work == "spans" ? TraceSpans() : TraceBuffers(repeats == 0); };
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < repeats; i++) run();
    const std::chrono::nanoseconds time = std::chrono::steady_clock::now() - start;
    std::cout << "= " << (repeats == 0 ? run() : time.count() / repeats) << std::endl;
  }
  _Exit(0);
}
