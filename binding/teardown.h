#pragma once

#include <cstdint>
#include <vector>

namespace vulkan_napi {

// An object that has yet to be destroyed. Mirrors lib/runtime/teardown.ts.
struct TeardownRow {
  enum class Role : int32_t { kChild, kInstance, kDevice, kEvent, kTimeline, kQueue };

  double order;    // Zero for a free row.
  double destroy;  // For a queue, vkQueueWaitIdle.
  void* owner;
  void* handle;
  Role role;
  int32_t instance;
  uint64_t extra;
  uint64_t reached;
};
static_assert(sizeof(TeardownRow) == 56);

// Both wait a limited time for the queues among the rows to finish their work, and return whether they did.

// For the end of the process: driver threads must not be at work while its static destructors run.
bool DrainBeforeExit(std::vector<TeardownRow> rows);

// Destroys the objects, newest first. If a device is slow, that happens later on another thread.
bool DrainAndDestroy(std::vector<TeardownRow> rows);

}  // namespace vulkan_napi
