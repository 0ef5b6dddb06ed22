#include "calls.h"

#include <array>
#include <cstring>
#include <iterator>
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
    const auto function = FromNumber<Result (*)(Arguments...)>(frame->function);
    if constexpr (std::is_void_v<Result>) {
      function(Read<Arguments>(frame->argument(kIndex))...);
    } else {
      const Result result = function(Read<Arguments>(frame->argument(kIndex))...);
      std::memcpy(&frame->result, &result, sizeof result);
    }
  }

  static void Invoke(Frame* frame) { Unpack(frame, std::index_sequence_for<Arguments...>()); }
};

template <typename... Signature>
constexpr auto InvokersOf(TypeList<Signature...>) {
  constexpr std::array<void (*)(Frame*), sizeof...(Signature)> by_signature = {Call<Signature>::Invoke...};
  std::array<void (*)(Frame*), std::size(kSignatureOfCommand)> by_command{};
  for (size_t i = 0; i < by_command.size(); i++) by_command[i] = by_signature[kSignatureOfCommand[i]];
  return by_command;
}

constexpr auto kInvokers = InvokersOf(Signatures());

// Plain Node-API: the wrapper class would fetch arguments that this does not have.
napi_value Run(napi_env env, napi_callback_info info) {
  void* data;
  napi_get_cb_info(env, info, nullptr, nullptr, nullptr, &data);
  const auto* site = static_cast<const CallSite*>(data);
  Control* control = site->control;
  const auto frame_at = [control](int32_t at) {
    return reinterpret_cast<Frame*>(reinterpret_cast<std::byte*>(control) + at);
  };
  for (int32_t at = sizeof(Control); at != control->queue_end; at = frame_at(at)->end) Invoke(frame_at(at));
  control->queue_end = sizeof(Control);
  if (control->frame_offset != 0) Invoke(frame_at(control->frame_offset));
  if (site->mailbox->HasEvents()) control->has_events = 1;
  return nullptr;
}

}  // namespace

void Invoke(Frame* frame) { kInvokers[frame->command](frame); }

Napi::Value MakeRun(Napi::Env env, CallSite* site) {
  napi_value run;
  NAPI_THROW_IF_FAILED(env, napi_create_function(env, "vulkan", NAPI_AUTO_LENGTH, Run, site, &run));
  return Napi::Value(env, run);
}

}  // namespace vulkan_napi
