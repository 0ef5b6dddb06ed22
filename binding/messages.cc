#include "messages.h"

#include <cstring>

#include "jobs.h"
#include "mailbox.h"

namespace vulkan_napi {
namespace {

// What pUserData holds. Mirrors putMessengerCallback in lib/runtime/values/special.ts.
struct Token {
  uint32_t listener_and_refuses;
  uint32_t mailbox;
};
static_assert(sizeof(Token) == sizeof(void*));

std::optional<std::string> Copy(const char* text) {
  return text == nullptr ? std::nullopt : std::optional<std::string>(text);
}

std::vector<Message::Label> CopyLabels(const VkDebugUtilsLabelEXT* labels, uint32_t count) {
  std::vector<Message::Label> copies;
  for (uint32_t i = 0; i < count; i++) {
    const float* color = labels[i].color;
    copies.push_back({Copy(labels[i].pLabelName).value_or(""), {color[0], color[1], color[2], color[3]}});
  }
  return copies;
}

}  // namespace

VKAPI_ATTR VkBool32 VKAPI_CALL OnDebugMessage(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                              VkDebugUtilsMessageTypeFlagsEXT types,
                                              const VkDebugUtilsMessengerCallbackDataEXT* data, void* user_data) {
  Token token;
  std::memcpy(&token, &user_data, sizeof token);
  const auto mailbox = Mailbox::Find(token.mailbox);
  if (mailbox == nullptr) return VK_FALSE;

  int32_t refused_for = Message::kForNobody;
  if ((token.listener_and_refuses & 1) != 0 && severity == VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT &&
      (types & VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT) != 0) {
    refused_for = mailbox->IsInRefusableCall() ? Message::kForCurrentCall : Jobs::OnThisThread().value_or(refused_for);
  }
  Message message{token.listener_and_refuses >> 1,
                  severity,
                  types,
                  refused_for,
                  Copy(data->pMessageIdName),
                  data->messageIdNumber,
                  Copy(data->pMessage).value_or(""),
                  CopyLabels(data->pQueueLabels, data->queueLabelCount),
                  CopyLabels(data->pCmdBufLabels, data->cmdBufLabelCount),
                  {}};
  for (uint32_t i = 0; i < data->objectCount; i++) {
    const VkDebugUtilsObjectNameInfoEXT& object = data->pObjects[i];
    message.objects.push_back({object.objectType, object.objectHandle, Copy(object.pObjectName)});
  }
  mailbox->Post(std::move(message));
  return refused_for == Message::kForNobody ? VK_FALSE : VK_TRUE;
}

}  // namespace vulkan_napi
