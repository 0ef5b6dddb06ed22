#pragma once

#include <cstddef>
#include <cstdint>

namespace vulkan_napi {

// The start of the arena. Mirrors the CONTROL_ words in lib/runtime/arena.ts.
struct Control {
  int32_t frame_offset;
  int32_t has_events;
  int32_t never_refuse;
  int32_t queue_end;
};

// One call, as TypeScript wrote it; eight bytes for each argument follow. Mirrors lib/runtime/frame.ts.
struct Frame {
  double function;
  uint64_t result;
  int32_t command;
  // In the queue, the offset of the next frame.
  int32_t end;

  const std::byte* argument(size_t index) const { return reinterpret_cast<const std::byte*>(this + 1) + index * 8; }
};
static_assert(sizeof(Frame) == 24);

// User-space addresses are below 2^53, so JavaScript holds them as plain numbers.
template <typename Pointer>
Pointer FromNumber(double address) {
  return reinterpret_cast<Pointer>(static_cast<int64_t>(address));
}

template <typename Pointer>
double ToNumber(Pointer pointer) {
  return static_cast<double>(reinterpret_cast<uintptr_t>(pointer));
}

}  // namespace vulkan_napi
