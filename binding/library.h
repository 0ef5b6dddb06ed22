#pragma once

#include <string>

namespace vulkan_napi {

// A shared library. It is never closed: drivers leave threads and exit handlers behind.
class Library {
 public:
  // Throws the system's reason if it cannot be opened.
  explicit Library(const std::string& path);

  template <typename Function>
  Function Find(const char* name) const {
    return reinterpret_cast<Function>(Symbol(name));
  }

  // Keeps this addon loaded when the worker that loaded it ends, since drivers hold pointers into it.
  static void PinAddon();

  // Keeps the drivers that a loader has opened, which it would close with the last instance. NVIDIA's cannot be opened
  // again more than some 30 times, and a thread that has used it crashes as it ends if the driver is gone.
  static void PinDrivers();

 private:
  void* Symbol(const char* name) const;

  void* handle_;
};

// vkGetInstanceProcAddr of a loader, or of a driver used without one.
void* OpenVulkan(const std::string& path);

}  // namespace vulkan_napi
