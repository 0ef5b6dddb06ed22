#include "calls.h"

#include <array>
#include <cstring>
#include <type_traits>
#include <utility>

#include "generated/signatures.h"

namespace vulkan_napi {
namespace {

template <typename Type>
Type Read(const std::byte* slot) {
  Type value;
  std::memcpy(&value, slot, sizeof value);
  return value;
}

template <typename Signature>
struct Call;

template <typename Result, typename... Arguments>
struct Call<Result(Arguments...)> {
  template <size_t... kIndex>
  static void Unpack(Frame* frame, std::index_sequence<kIndex...>) {
    const auto function = reinterpret_cast<Result (*)(Arguments...)>(frame->function);
    if constexpr (std::is_void_v<Result>) {
      function(Read<Arguments>(frame->argument(kIndex))...);
    } else {
      const Result result = function(Read<Arguments>(frame->argument(kIndex))...);
      std::memcpy(&frame->result, &result, sizeof result);
    }
  }

  static void Invoke(Frame* frame) { Unpack(frame, std::index_sequence_for<Arguments...>()); }

  // Plain Node-API: the wrapper class would fetch arguments that a stub does not have.
  static napi_value Stub(napi_env env, napi_callback_info info) {
    void* data;
    napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &data);
    const auto* site = static_cast<const CallSite*>(data);
    Control* control = site->control;
    Invoke(reinterpret_cast<Frame*>(reinterpret_cast<std::byte*>(control) + control->frame_offset));
    if (site->mailbox->HasEvents()) control->has_events = 1;
    return nullptr;
  }
};

struct Entry {
  Invoker invoke;
  napi_callback stub;
};

template <typename... Signature>
constexpr std::array<Entry, sizeof...(Signature)> Entries(TypeList<Signature...>) {
  return {Entry{Call<Signature>::Invoke, Call<Signature>::Stub}...};
}

constexpr auto kEntries = Entries(Signatures());

}  // namespace

Invoker InvokerFor(size_t signature) { return signature < kEntries.size() ? kEntries[signature].invoke : nullptr; }

Napi::Array MakeStubs(Napi::Env env, CallSite* site) {
  Napi::Array stubs = Napi::Array::New(env, kEntries.size());
  for (uint32_t i = 0; i < kEntries.size(); i++) {
    napi_value stub;
    NAPI_THROW_IF_FAILED(env, napi_create_function(env, "vulkan", NAPI_AUTO_LENGTH, kEntries[i].stub, site, &stub));
    stubs.Set(i, stub);
  }
  return stubs;
}

}  // namespace vulkan_napi
