#include "thread.h"

#include <stdexcept>
#include <utility>

#ifdef _WIN32
#include <process.h>
#include <windows.h>
#endif

namespace vulkan_napi {
namespace {

constexpr unsigned kStackBytes = 8 << 20;
constexpr char kNoThread[] = "The system has no thread to spare";

}  // namespace

#ifdef _WIN32

Thread::Thread(std::function<void()> work) : work_(std::move(work)) {
  const auto run = [](void* self) -> unsigned {
    static_cast<Thread*>(self)->work_();
    return 0;
  };
  handle_ = reinterpret_cast<void*>(
      _beginthreadex(nullptr, kStackBytes, run, this, STACK_SIZE_PARAM_IS_A_RESERVATION, nullptr));
  if (handle_ == nullptr) throw std::runtime_error(kNoThread);
}

Thread::~Thread() {
  WaitForSingleObject(handle_, INFINITE);
  CloseHandle(handle_);
}

#else

Thread::Thread(std::function<void()> work) : work_(std::move(work)) {
  const auto run = [](void* self) -> void* {
    static_cast<Thread*>(self)->work_();
    return nullptr;
  };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStackBytes);
  const int error = pthread_create(&handle_, &attributes, run, this);
  pthread_attr_destroy(&attributes);
  if (error != 0) throw std::runtime_error(kNoThread);
}

Thread::~Thread() { pthread_join(handle_, nullptr); }

#endif

}  // namespace vulkan_napi
