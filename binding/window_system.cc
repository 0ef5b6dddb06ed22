#include "window_system.h"

#include <cstdlib>
#include <stdexcept>

#include "library.h"

#ifdef _WIN32
#include <windows.h>
#endif

namespace vulkan_napi {

#ifdef _WIN32

void* WindowSystem::ContextFor(uint64_t window, const std::string&) {
  const auto is_window = Library("user32.dll").Find<BOOL(WINAPI*)(HWND)>("IsWindow");
  return is_window(reinterpret_cast<HWND>(window)) ? GetModuleHandleW(nullptr) : nullptr;
}

void WindowSystem::Disconnect() {}

#elif defined(__APPLE__)

// Through the Objective-C runtime, so that the addon links to no framework.
void* WindowSystem::ContextFor(uint64_t window, const std::string&) {
  const Library objc("/usr/lib/libobjc.A.dylib");
  const Library quartz("/System/Library/Frameworks/QuartzCore.framework/QuartzCore");
  const auto class_named = objc.Find<void* (*)(const char*)>("objc_getClass");
  const auto selector = objc.Find<void* (*)(const char*)>("sel_registerName");
  const auto get = objc.Find<void* (*)(void*, void*)>("objc_msgSend");
  const auto set = objc.Find<void (*)(void*, void*, void*)>("objc_msgSend");
  const auto ask = objc.Find<bool (*)(void*, void*, void*)>("objc_msgSend");
  void* const view = reinterpret_cast<void*>(window);
  void* const metal = class_named("CAMetalLayer");
  if (!ask(class_named("NSThread"), selector("isMainThread"), nullptr))
    throw std::runtime_error("a view can be changed only on the main thread");
  if (!ask(view, selector("isKindOfClass:"), class_named("NSView"))) return nullptr;
  void* layer = get(view, selector("layer"));
  if (layer != nullptr && ask(layer, selector("isKindOfClass:"), metal)) return layer;
  layer = get(get(metal, selector("alloc")), selector("init"));
  const double scale = objc.Find<double (*)(void*, void*)>("objc_msgSend")(get(view, selector("window")),
                                                                           selector("backingScaleFactor"));
  if (scale > 0) objc.Find<void (*)(void*, void*, double)>("objc_msgSend")(layer, selector("setContentsScale:"), scale);
  set(view, selector("setLayer:"), layer);
  objc.Find<void (*)(void*, void*, bool)>("objc_msgSend")(view, selector("setWantsLayer:"), true);
  get(layer, selector("release"));
  return layer;
}

void WindowSystem::Disconnect() {}

#else

namespace {

// XCB rather than Xlib, which ends the process when it meets a bad window.
constexpr char kXcb[] = "libxcb.so.1";

struct Cookie {
  unsigned int sequence;
};

}  // namespace

void* WindowSystem::ContextFor(uint64_t window, const std::string& display) {
  const Library xcb(kXcb);
  const auto has_error = xcb.Find<int (*)(void*)>("xcb_connection_has_error");
  void* connection = nullptr;
  for (auto [known, end] = connections_.equal_range(display); known != end; ++known) {
    if (!has_error(known->second)) connection = known->second;
  }
  if (connection == nullptr) {
    connection = xcb.Find<void* (*)(const char*, int*)>("xcb_connect")(display.c_str(), nullptr);
    if (has_error(connection)) {
      xcb.Find<void (*)(void*)>("xcb_disconnect")(connection);
      throw std::runtime_error("no X server answers on DISPLAY '" + display + "'");
    }
    connections_.emplace(display, connection);
  }
  if (window > UINT32_MAX) return nullptr;
  const auto ask = xcb.Find<Cookie (*)(void*, uint32_t)>("xcb_get_window_attributes");
  const auto answer = xcb.Find<void* (*)(void*, Cookie, void**)>("xcb_get_window_attributes_reply");
  void* error = nullptr;
  void* reply = answer(connection, ask(connection, static_cast<uint32_t>(window)), &error);
  void* context = reply == nullptr ? nullptr : connection;
  std::free(reply);
  std::free(error);
  return context;
}

void WindowSystem::Disconnect() {
  for (const auto& entry : connections_) Library(kXcb).Find<void (*)(void*)>("xcb_disconnect")(entry.second);
  connections_.clear();
}

#endif

}  // namespace vulkan_napi
