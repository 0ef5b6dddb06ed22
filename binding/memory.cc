#include "memory.h"

#include <cstring>

namespace vulkan_napi {
namespace {

struct Release {
  std::shared_ptr<Mailbox> mailbox;
  int32_t id;
};

}  // namespace

Napi::Value MakeExternalBuffer(Napi::Env env, void* address, size_t size, std::shared_ptr<Mailbox> mailbox,
                               int32_t id) {
  const auto finalize = [](napi_env, void*, void* hint) {
    const std::unique_ptr<Release> release(static_cast<Release*>(hint));
    release->mailbox->Post(Finished{release->id});
  };
  auto release = std::make_unique<Release>(Release{std::move(mailbox), id});
  napi_value buffer;
  const napi_status status = napi_create_external_arraybuffer(env, address, size, finalize, release.get(), &buffer);
  if (status == napi_no_external_buffers_allowed) return env.Null();
  // Node calls the finalizer for some failures too, so it keeps the hint from here on.
  release.release();
  NAPI_THROW_IF_FAILED(env, status);
  return Napi::Value(env, buffer);
}

bool Detach(Napi::ArrayBuffer buffer) {
  return !buffer.IsDetached() && napi_detach_arraybuffer(buffer.Env(), buffer) == napi_ok && buffer.IsDetached();
}

void CopyBytes(void* address, Napi::Value bytes, bool to_address) {
  size_t size;
  void* data;
  const Napi::Env env = bytes.Env();
  NAPI_THROW_IF_FAILED_VOID(env, napi_get_typedarray_info(env, bytes, nullptr, &size, &data, nullptr, nullptr));
  // The view may itself lie in the mapping.
  if (size > 0) std::memmove(to_address ? address : data, to_address ? data : address, size);
}

}  // namespace vulkan_napi
