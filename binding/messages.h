#pragma once

#include <vulkan/vulkan_core.h>

namespace vulkan_napi {

// The callback of every debug messenger. It runs no JavaScript: the driver is in the middle of a call.
VKAPI_ATTR VkBool32 VKAPI_CALL OnDebugMessage(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                              VkDebugUtilsMessageTypeFlagsEXT types,
                                              const VkDebugUtilsMessengerCallbackDataEXT* data, void* user_data);

}  // namespace vulkan_napi
