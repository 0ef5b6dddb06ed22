#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace vulkan_napi {

// What a surface needs beside its window's id. The system's library is opened at run time.
class WindowSystem {
 public:
  // The XCB connection to `display`, the Win32 module handle, or the CAMetalLayer that it gives an NSView. Null if the
  // window does not exist.
  void* ContextFor(uint64_t window, const std::string& display);
  // Only once every surface has been destroyed.
  void Disconnect();

 private:
  std::multimap<std::string, void*> connections_;
};

}  // namespace vulkan_napi
