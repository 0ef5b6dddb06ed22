#pragma once

#include <functional>

#ifndef _WIN32
#include <pthread.h>
#endif

namespace vulkan_napi {

// A thread with a stack as large as a main thread's. Shader compilers recurse deeply, and std::thread takes the
// system's default, which is 512 KiB on macOS and 128 KiB on musl. It is joined when it is destroyed.
class Thread {
 public:
  explicit Thread(std::function<void()> work);
  Thread(const Thread&) = delete;
  ~Thread();

 private:
  std::function<void()> work_;
#ifdef _WIN32
  void* handle_;
#else
  pthread_t handle_;
#endif
};

}  // namespace vulkan_napi
