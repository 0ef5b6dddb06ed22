#include "library.h"

#include <cstdint>
#include <stdexcept>
#include <vector>

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#ifdef __linux__
#include <link.h>
#endif

namespace vulkan_napi {
namespace {

const char kInThisAddon = 0;

}  // namespace

#ifdef _WIN32

Library::Library(const std::string& path) {
  std::wstring wide(MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, nullptr, 0), L'\0');
  MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, wide.data(), static_cast<int>(wide.size()));
  // A bare name means the system's copy, never one in the working directory.
  const bool has_folder = path.find_first_of("\\/") != std::string::npos;
  handle_ =
      LoadLibraryExW(wide.c_str(), nullptr, has_folder ? LOAD_WITH_ALTERED_SEARCH_PATH : LOAD_LIBRARY_SEARCH_SYSTEM32);
  if (handle_ == nullptr) throw std::runtime_error(path + ": Windows error " + std::to_string(GetLastError()));
}

void* Library::Symbol(const char* name) const {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(handle_), name));
}

void Library::PinAddon() {
  HMODULE module;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &kInThisAddon, &module);
}

#else

Library::Library(const std::string& path) : handle_(dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (handle_ == nullptr) throw std::runtime_error(dlerror());
}

void* Library::Symbol(const char* name) const { return dlsym(handle_, name); }

void Library::PinAddon() {
  Dl_info info;
  if (dladdr(&kInThisAddon, &info) != 0) dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

#endif

void Library::PinDrivers() {
#ifdef __linux__
  // The list is locked while it is walked, so nothing is opened until afterwards.
  std::vector<std::string> paths;
  dl_iterate_phdr(
      [](dl_phdr_info* info, size_t, void* list) {
        static_cast<std::vector<std::string>*>(list)->emplace_back(info->dlpi_name);
        return 0;
      },
      &paths);
  for (const std::string& path : paths) {
    void* handle = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    if (handle != nullptr && dlsym(handle, "vk_icdGetInstanceProcAddr") == nullptr) dlclose(handle);
  }
#endif
}

void* OpenVulkan(const std::string& path) {
  const Library library(path);
  if (void* entry = library.Find<void*>("vkGetInstanceProcAddr")) return entry;
  void* entry = library.Find<void*>("vk_icdGetInstanceProcAddr");
  if (entry == nullptr)
    throw std::runtime_error(path + ": exports no vkGetInstanceProcAddr, so it is no loader or driver");
  // Below version 5 of this interface, a driver refuses API versions above 1.0.
  uint32_t version = 5;
  if (auto negotiate = library.Find<int32_t (*)(uint32_t*)>("vk_icdNegotiateLoaderICDInterfaceVersion"))
    negotiate(&version);
  return entry;
}

}  // namespace vulkan_napi
