#include "teardown.h"

#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "frame.h"

namespace vulkan_napi {
namespace {

using Role = TeardownRow::Role;

constexpr std::chrono::milliseconds kStall(50);
constexpr int kStallsBeforeGivingUp = 20;

std::atomic<bool> is_exiting{false};

struct Drain {
  std::vector<TeardownRow> rows;
  std::mutex mutex;
  std::condition_variable changed;
  bool is_idle = false;
  bool is_abandoned = false;
};

template <typename Function>
Function Find(const TeardownRow& device, const char* name) {
  const auto get = reinterpret_cast<PFN_vkGetDeviceProcAddr>(device.extra);
  return reinterpret_cast<Function>(get(static_cast<VkDevice>(device.handle), name));
}

void SignalTimeline(const TeardownRow& device, const TeardownRow& timeline) {
  auto read = Find<PFN_vkGetSemaphoreCounterValue>(device, "vkGetSemaphoreCounterValue");
  auto signal = Find<PFN_vkSignalSemaphore>(device, "vkSignalSemaphore");
  if (read == nullptr) read = Find<PFN_vkGetSemaphoreCounterValue>(device, "vkGetSemaphoreCounterValueKHR");
  if (signal == nullptr) signal = Find<PFN_vkSignalSemaphore>(device, "vkSignalSemaphoreKHR");
  if (read == nullptr || signal == nullptr) return;
  const auto handle = static_cast<VkDevice>(device.handle);
  const VkSemaphoreSignalInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr,
                                   static_cast<VkSemaphore>(timeline.handle), timeline.extra};
  uint64_t value;
  // Below `reached`, running work has yet to signal it.
  if (read(handle, info.semaphore, &value) == VK_SUCCESS && value >= timeline.reached && value < info.value)
    signal(handle, &info);
}

// Work can be waiting for a signal from JavaScript that will now never come.
void ReleaseHostWaits(const std::vector<TeardownRow>& rows) {
  for (const TeardownRow& device : rows) {
    if (device.role != Role::kDevice) continue;
    for (const TeardownRow& row : rows) {
      if (row.owner != device.handle) continue;
      if (row.role == Role::kTimeline) SignalTimeline(device, row);
      if (row.role == Role::kEvent) {
        Find<PFN_vkSetEvent>(device, "vkSetEvent")(static_cast<VkDevice>(device.handle),
                                                   static_cast<VkEvent>(row.handle));
      }
    }
  }
}

void Destroy(const TeardownRow& row) {
  if (row.role == Role::kQueue) return;
  if (row.role == Role::kInstance || row.role == Role::kDevice) {
    FromNumber<void (*)(void*, const void*)>(row.destroy)(row.handle, nullptr);
  } else {
    FromNumber<void (*)(void*, void*, const void*)>(row.destroy)(row.owner, row.handle, nullptr);
  }
}

// vkQueueWaitIdle has no timeout, so it runs on a thread that can be left behind.
bool DrainThen(std::vector<TeardownRow> rows, bool destroy) {
  rows.erase(std::remove_if(rows.begin(), rows.end(), [](const TeardownRow& row) { return row.order == 0; }),
             rows.end());
  if (rows.empty()) return true;
  std::sort(rows.begin(), rows.end(), [](const TeardownRow& a, const TeardownRow& b) { return a.order > b.order; });
  const auto drain = std::make_shared<Drain>();
  drain->rows = std::move(rows);

  std::thread waiter([drain, destroy] {
    for (const TeardownRow& row : drain->rows) {
      if (row.role == Role::kQueue) FromNumber<PFN_vkQueueWaitIdle>(row.destroy)(static_cast<VkQueue>(row.handle));
    }
    const std::lock_guard lock(drain->mutex);
    drain->is_idle = true;
    drain->changed.notify_all();
    if (destroy && !(drain->is_abandoned && is_exiting)) std::for_each(drain->rows.begin(), drain->rows.end(), Destroy);
  });

  std::unique_lock lock(drain->mutex);
  // By the system clock, since waiting by the steady one needs glibc 2.30.
  const auto is_idle = [&] {
    return drain->changed.wait_until(lock, std::chrono::system_clock::now() + kStall, [&] { return drain->is_idle; });
  };
  for (int stalls = 0; !is_idle(); stalls++) {
    if (stalls == kStallsBeforeGivingUp) {
      drain->is_abandoned = true;
      waiter.detach();
      return false;
    }
    ReleaseHostWaits(drain->rows);
  }
  lock.unlock();
  waiter.join();
  return true;
}

}  // namespace

bool DrainBeforeExit(std::vector<TeardownRow> rows) {
  is_exiting = true;
  return DrainThen(std::move(rows), false);
}

bool DrainAndDestroy(std::vector<TeardownRow> rows) { return DrainThen(std::move(rows), true); }

}  // namespace vulkan_napi
