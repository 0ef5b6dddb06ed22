#pragma once

#include <napi.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "calls.h"
#include "mailbox.h"
#include "thread.h"

namespace vulkan_napi {

// Makes blocking calls on threads of its own, so that libuv's pool stays free. Each job gets a thread at once;
// TypeScript limits how many there are. Only the JavaScript thread calls these methods.
class Jobs {
 public:
  explicit Jobs(std::shared_ptr<Mailbox> mailbox) : mailbox_(std::move(mailbox)) {}
  ~Jobs();

  // The id of the job that the calling thread is running.
  static std::optional<int32_t> OnThisThread();

  void Start(int32_t id, Napi::ArrayBuffer block, bool repeat);
  void Cancel(int32_t id, bool wait);
  void CancelAllAndWait();
  // Lets go of a finished job's memory.
  void Forget(int32_t id) { jobs_.erase(id); }

 private:
  struct Job {
    int32_t id;
    Napi::Reference<Napi::ArrayBuffer> block;
    Frame* frame;
    std::atomic<bool> repeat;
    bool is_done = false;
  };

  void Work();

  const std::shared_ptr<Mailbox> mailbox_;
  std::unordered_map<int32_t, Job> jobs_;
  std::deque<Thread> threads_;

  std::mutex mutex_;
  std::condition_variable queued_;
  std::condition_variable done_;
  std::deque<Job*> queue_;
  size_t unfinished_ = 0;
  bool is_ending_ = false;
};

}  // namespace vulkan_napi
