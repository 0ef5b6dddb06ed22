#pragma once

#include <napi.h>

#include "frame.h"
#include "mailbox.h"

namespace vulkan_napi {

// What `run` needs: where the arena is now, and whether anything came in during the call.
struct CallSite {
  Control* control = nullptr;
  const Mailbox* mailbox = nullptr;
};

// Calls the frame's function through the C signature of its command.
void Invoke(Frame* frame);

// The JavaScript function that makes the arena's queued calls, and then the current one.
Napi::Value MakeRun(Napi::Env env, CallSite* site);

}  // namespace vulkan_napi
