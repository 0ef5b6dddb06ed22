#pragma once

#include <napi.h>

#include "frame.h"
#include "mailbox.h"

namespace vulkan_napi {

// What a stub needs: where the arena is now, and whether anything came in during the call.
struct CallSite {
  Control* control = nullptr;
  const Mailbox* mailbox = nullptr;
};

using Invoker = void (*)(Frame*);

// The function that calls a frame with the C signature at this index, or null.
Invoker InvokerFor(size_t signature);

// One JavaScript function for each C signature.
Napi::Array MakeStubs(Napi::Env env, CallSite* site);

}  // namespace vulkan_napi
