#pragma once

#include <napi.h>

#include <memory>

#include "mailbox.h"

namespace vulkan_napi {

// An ArrayBuffer over mapped memory, or null where the runtime forbids one. Its release is posted as `id`.
Napi::Value MakeExternalBuffer(Napi::Env env, void* address, size_t size, std::shared_ptr<Mailbox> mailbox, int32_t id);

// False if the buffer had been transferred, or cannot be detached: some view of its memory may live on.
bool Detach(Napi::ArrayBuffer buffer);

void CopyBytes(void* address, Napi::Value bytes, bool to_address);

}  // namespace vulkan_napi
