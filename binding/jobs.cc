#include "jobs.h"

#include <vulkan/vulkan_core.h>

namespace vulkan_napi {
namespace {

thread_local int32_t current_job = 0;

}  // namespace

Jobs::~Jobs() {
  CancelAllAndWait();
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  queued_.notify_all();
  threads_.clear();
}

std::optional<int32_t> Jobs::OnThisThread() {
  return current_job == 0 ? std::nullopt : std::optional<int32_t>(current_job);
}

void Jobs::Start(int32_t id, Napi::ArrayBuffer block, bool repeat) {
  auto reference = Napi::Persistent(block);
  auto* frame = static_cast<Frame*>(block.Data());
  std::unique_lock lock(mutex_);
  if (unfinished_ == threads_.size()) threads_.emplace_back([this] { Work(); });
  Job& job = jobs_[id];
  job.id = id;
  job.block = std::move(reference);
  job.frame = frame;
  job.repeat = repeat;
  queue_.push_back(&job);
  unfinished_++;
  lock.unlock();
  queued_.notify_one();
}

void Jobs::Cancel(int32_t id, bool wait) {
  const auto found = jobs_.find(id);
  if (found == jobs_.end()) return;
  Job& job = found->second;
  job.repeat = false;
  if (!wait) return;
  std::unique_lock lock(mutex_);
  done_.wait(lock, [&job] { return job.is_done; });
}

void Jobs::CancelAllAndWait() {
  for (auto& entry : jobs_) entry.second.repeat = false;
  std::unique_lock lock(mutex_);
  done_.wait(lock, [this] { return unfinished_ == 0; });
}

void Jobs::Work() {
  std::unique_lock lock(mutex_);
  while (true) {
    queued_.wait(lock, [this] { return is_ending_ || !queue_.empty(); });
    if (queue_.empty()) return;
    Job* job = queue_.front();
    queue_.pop_front();
    lock.unlock();

    // Vulkan cannot interrupt a wait, so a wait is a series of short ones.
    current_job = job->id;
    do {
      Invoke(job->frame);
    } while (job->repeat && static_cast<int32_t>(job->frame->result) == VK_TIMEOUT);

    lock.lock();
    job->is_done = true;
    unfinished_--;
    // From here the JavaScript thread may free the job.
    mailbox_->Post(Finished{current_job});
    current_job = 0;
    done_.notify_all();
  }
}

}  // namespace vulkan_napi
