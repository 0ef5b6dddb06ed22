#include <napi.h>
#include <vulkan/vulkan_core.h>

#include <atomic>
#include <memory>

#include "calls.h"
#include "generated/signatures.h"
#include "jobs.h"
#include "library.h"
#include "mailbox.h"
#include "memory.h"
#include "messages.h"
#include "teardown.h"
#include "window_system.h"

namespace vulkan_napi {
namespace {

using Info = const Napi::CallbackInfo&;

template <typename Pointer>
Pointer Address(Napi::Value value) {
  return FromNumber<Pointer>(value.As<Napi::Number>().DoubleValue());
}

uint64_t Uint64(Napi::Value value) {
  bool is_lossless;
  return value.As<Napi::BigInt>().Uint64Value(&is_lossless);
}

// The native state of one JavaScript environment. Its methods are `Native` in lib/runtime/native.ts.
class Runtime {
 public:
  explicit Runtime(Napi::Function on_events) : mailbox_(Mailbox::Open(on_events, &site_.control)), jobs_(mailbox_) {
    site_.mailbox = mailbox_.get();
  }

  ~Runtime() {
    mailbox_->Close();
    jobs_.CancelAllAndWait();
    if (!is_stuck_ && DrainAndDestroy(Rows())) window_system_.Disconnect();
  }

  Napi::Object Face(Napi::Env env) {
    Napi::Object face = Napi::Object::New(env);
    const auto define = [&](const char* name, auto function) {
      face.Set(name, Napi::Function::New(env, function, name));
    };
    const auto number = [env](auto pointer) { return Napi::Number::New(env, ToNumber(pointer)); };
    face.Set("run", MakeRun(env, &site_));
    face.Set("messengerCallback", ToNumber(&OnDebugMessage));
    face.Set("runtimeId", mailbox_->id());

    define("useArena", [this, number](Info info) {
      arena_ = Napi::Persistent(info[0].As<Napi::ArrayBuffer>());
      site_.control = static_cast<Control*>(arena_.Value().Data());
      return number(site_.control);
    });
    define("useTeardownTable", [this](Info info) {
      teardown_table_ = Napi::Persistent(info[0].As<Napi::ArrayBuffer>());
      rows_ = static_cast<const TeardownRow*>(teardown_table_.Value().Data());
      row_count_ = teardown_table_.Value().ByteLength() / sizeof(TeardownRow);
    });
    define("destroyRows", [](Info info) {
      Napi::ArrayBuffer bytes = info[0].As<Napi::ArrayBuffer>();
      const auto* rows = static_cast<const TeardownRow*>(bytes.Data());
      DrainAndDestroy({rows, rows + bytes.ByteLength() / sizeof(TeardownRow)});
    });
    define("countMappings", [](Info info) {
      static std::atomic<int64_t> total{0};
      return Napi::Number::New(info.Env(), static_cast<double>(total += info[0].As<Napi::Number>().Int64Value()));
    });
    define("addressOf", [number](Info info) { return number(info[0].As<Napi::ArrayBuffer>().Data()); });
    define("readString", [](Info info) { return Napi::String::New(info.Env(), Address<const char*>(info[0])); });
    define("openLibrary", [number](Info info) { return number(OpenVulkan(info[0].As<Napi::String>())); });
    define("pinDrivers", [](Info) { Library::PinDrivers(); });
    define("procAddress", [number](Info info) {
      const auto find = Address<PFN_vkVoidFunction (*)(void*, const char*)>(info[0]);
      return number(find(reinterpret_cast<void*>(Uint64(info[1])), info[2].As<Napi::String>().Utf8Value().c_str()));
    });
    define("startJob", [this](Info info) {
      jobs_.Start(info[0].As<Napi::Number>(), info[1].As<Napi::ArrayBuffer>(), info[2].As<Napi::Boolean>());
    });
    define("cancelJob", [this](Info info) { jobs_.Cancel(info[0].As<Napi::Number>(), info[1].As<Napi::Boolean>()); });
    define("takeEvents", [this](Info info) { return TakeEvents(info.Env()); });
    define("externalBuffer", [this](Info info) {
      const auto size = static_cast<size_t>(info[1].As<Napi::Number>().Int64Value());
      return MakeExternalBuffer(info.Env(), Address<void*>(info[0]), size, mailbox_, info[2].As<Napi::Number>());
    });
    define("detach", [](Info info) { return Napi::Boolean::New(info.Env(), Detach(info[0].As<Napi::ArrayBuffer>())); });
    define("copy", [](Info info) { CopyBytes(Address<void*>(info[0]), info[1], info[2].As<Napi::Boolean>()); });
    define("windowSystem", [this, number](Info info) {
      return number(window_system_.ContextFor(Uint64(info[0]), info[1].As<Napi::String>()));
    });
    define("quiesce", [this](Info) {
      jobs_.CancelAllAndWait();
      is_stuck_ = is_stuck_ || !DrainBeforeExit(Rows());
    });
    return face;
  }

 private:
  std::vector<TeardownRow> Rows() const { return {rows_, rows_ + row_count_}; }

  Napi::Array TakeEvents(Napi::Env env) {
    site_.control->has_events = 0;
    const std::vector<Event> events = mailbox_->Take();
    Napi::Array array = Napi::Array::New(env, events.size());
    for (uint32_t i = 0; i < events.size(); i++) {
      if (const auto* finished = std::get_if<Finished>(&events[i])) jobs_.Forget(finished->id);
      array.Set(i, ToObject(env, events[i]));
    }
    return array;
  }

  CallSite site_;
  const std::shared_ptr<Mailbox> mailbox_;
  Jobs jobs_;
  WindowSystem window_system_;
  Napi::Reference<Napi::ArrayBuffer> arena_;
  Napi::Reference<Napi::ArrayBuffer> teardown_table_;
  const TeardownRow* rows_ = nullptr;
  size_t row_count_ = 0;
  // A thread is still inside vkQueueWaitIdle, so nothing may be destroyed.
  bool is_stuck_ = false;
};

Napi::Value CreateRuntime(Info info) {
  auto* runtime = new Runtime(info[0].As<Napi::Function>());
  // Hooks run newest first: this one runs before the environment frees the buffers and the mailbox's function.
  info.Env().AddCleanupHook([](Runtime* ending) { delete ending; }, runtime);
  return runtime->Face(info.Env());
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  Library::PinAddon();
  exports.Set("signatureDigest", kSignatureDigest);
  exports.Set("createRuntime", Napi::Function::New<CreateRuntime>(env, "createRuntime"));
  return exports;
}

}  // namespace
}  // namespace vulkan_napi

using vulkan_napi::Init;
NODE_API_MODULE(vulkan_napi, Init)
