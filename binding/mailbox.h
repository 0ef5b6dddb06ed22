#pragma once

#include <napi.h>

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <variant>
#include <vector>

#include "frame.h"

namespace vulkan_napi {

// Mirrors NativeMessage in lib/runtime/native.ts.
struct Message {
  struct Label {
    std::string name;
    std::array<float, 4> color;
  };
  struct Object {
    int32_t type;
    uint64_t handle;
    std::optional<std::string> name;
  };
  static constexpr int32_t kForNobody = -1;
  static constexpr int32_t kForCurrentCall = 0;

  uint32_t listener;
  uint32_t severity;
  uint32_t types;
  int32_t refused_for;
  std::optional<std::string> id_name;
  int32_t id_number;
  std::string text;
  std::vector<Label> queue_labels;
  std::vector<Label> command_buffer_labels;
  std::vector<Object> objects;
};

// A job has ended, or an external buffer has been released.
struct Finished {
  int32_t id;
};

using Event = std::variant<Message, Finished>;

// Carries events from any thread to one JavaScript environment. It outlives that environment, and then drops them.
class Mailbox {
 public:
  static std::shared_ptr<Mailbox> Open(Napi::Function on_events, Control* const* control);
  static std::shared_ptr<Mailbox> Find(uint32_t id);

  uint32_t id() const { return id_; }
  bool HasEvents() const { return has_events_.load(std::memory_order_relaxed); }
  // Whether this is the JavaScript thread, in a call that the layer may stop.
  bool IsInRefusableCall();

  void Post(Event event);
  std::vector<Event> Take();
  void Close();

 private:
  uint32_t id_ = 0;
  const std::thread::id thread_ = std::this_thread::get_id();
  std::atomic<bool> has_events_{false};
  std::mutex mutex_;
  std::vector<Event> events_;
  // Both are null once closed.
  napi_threadsafe_function wake_ = nullptr;
  Control* const* control_ = nullptr;
  bool is_wake_queued_ = false;
};

Napi::Object ToObject(Napi::Env env, const Event& event);

}  // namespace vulkan_napi
