#include "mailbox.h"

#include <unordered_map>
#include <utility>

namespace vulkan_napi {
namespace {

// Drivers keep an id rather than a pointer, since a message can come after its environment has ended.
struct Directory {
  std::mutex mutex;
  std::unordered_map<uint32_t, std::shared_ptr<Mailbox>> open;
  uint32_t last_id = 0;
};

Directory& TheDirectory() {
  static auto* directory = new Directory();  // Never destroyed: driver threads may still run during exit.
  return *directory;
}

Napi::Value OrNull(Napi::Env env, const std::optional<std::string>& text) {
  return text ? Napi::String::New(env, *text) : env.Null();
}

template <typename List, typename Convert>
Napi::Array ToArray(Napi::Env env, const List& list, Convert convert) {
  Napi::Array array = Napi::Array::New(env, list.size());
  for (uint32_t i = 0; i < list.size(); i++) array.Set(i, convert(list[i]));
  return array;
}

Napi::Object MessageData(Napi::Env env, const Message& message) {
  const auto label_object = [env](const Message::Label& label) {
    Napi::Object object = Napi::Object::New(env);
    object.Set("labelName", label.name);
    object.Set("color", ToArray(env, label.color, [](float channel) { return channel; }));
    return object;
  };
  Napi::Object data = Napi::Object::New(env);
  data.Set("messageIdName", OrNull(env, message.id_name));
  data.Set("messageIdNumber", message.id_number);
  data.Set("message", message.text);
  data.Set("queueLabels", ToArray(env, message.queue_labels, label_object));
  data.Set("cmdBufLabels", ToArray(env, message.command_buffer_labels, label_object));
  data.Set("objects", ToArray(env, message.objects, [env](const Message::Object& named) {
             Napi::Object object = Napi::Object::New(env);
             object.Set("objectType", named.type);
             object.Set("objectHandle", Napi::BigInt::New(env, named.handle));
             object.Set("objectName", OrNull(env, named.name));
             return object;
           }));
  return data;
}

}  // namespace

std::shared_ptr<Mailbox> Mailbox::Open(Napi::Function on_events, Control* const* control) {
  const Napi::Env env = on_events.Env();
  auto mailbox = std::make_shared<Mailbox>();
  const auto wake = [](napi_env wake_env, napi_value callback, void* context, void*) {
    if (wake_env == nullptr) return;
    Mailbox& self = **static_cast<std::shared_ptr<Mailbox>*>(context);
    {
      const std::lock_guard lock(self.mutex_);
      self.is_wake_queued_ = false;
    }
    napi_value receiver;
    napi_get_undefined(wake_env, &receiver);
    napi_call_function(wake_env, receiver, callback, 0, nullptr, nullptr);
  };
  const auto finalize = [](napi_env, void* data, void*) {
    const std::unique_ptr<std::shared_ptr<Mailbox>> self(static_cast<std::shared_ptr<Mailbox>*>(data));
    (*self)->Close();
  };
  auto share = std::make_unique<std::shared_ptr<Mailbox>>(mailbox);
  const napi_status status =
      napi_create_threadsafe_function(env, on_events, nullptr, Napi::String::New(env, "vulkan-napi"), 0, 1, share.get(),
                                      finalize, share.get(), wake, &mailbox->wake_);
  NAPI_THROW_IF_FAILED(env, status);
  share.release();
  // A pending promise keeps the process alive from JavaScript; an idle device must not.
  napi_unref_threadsafe_function(env, mailbox->wake_);
  mailbox->control_ = control;

  Directory& directory = TheDirectory();
  const std::lock_guard lock(directory.mutex);
  mailbox->id_ = ++directory.last_id;
  directory.open.emplace(mailbox->id_, mailbox);
  return mailbox;
}

std::shared_ptr<Mailbox> Mailbox::Find(uint32_t id) {
  Directory& directory = TheDirectory();
  const std::lock_guard lock(directory.mutex);
  const auto found = directory.open.find(id);
  return found == directory.open.end() ? nullptr : found->second;
}

bool Mailbox::IsInRefusableCall() {
  if (std::this_thread::get_id() != thread_) return false;
  const std::lock_guard lock(mutex_);
  return control_ != nullptr && (*control_)->never_refuse == 0;
}

void Mailbox::Post(Event event) {
  const std::lock_guard lock(mutex_);
  if (wake_ == nullptr) return;
  events_.push_back(std::move(event));
  has_events_ = true;
  if (!std::exchange(is_wake_queued_, true)) napi_call_threadsafe_function(wake_, nullptr, napi_tsfn_nonblocking);
}

std::vector<Event> Mailbox::Take() {
  const std::lock_guard lock(mutex_);
  has_events_ = false;
  return std::exchange(events_, {});
}

void Mailbox::Close() {
  {
    const std::lock_guard lock(mutex_);
    wake_ = nullptr;
    control_ = nullptr;
  }
  Directory& directory = TheDirectory();
  const std::lock_guard lock(directory.mutex);
  directory.open.erase(id_);
}

Napi::Object ToObject(Napi::Env env, const Event& event) {
  Napi::Object object = Napi::Object::New(env);
  if (const auto* finished = std::get_if<Finished>(&event)) {
    object.Set("type", "finished");
    object.Set("id", finished->id);
    return object;
  }
  const Message& message = std::get<Message>(event);
  object.Set("type", "message");
  object.Set("listener", message.listener);
  object.Set("severity", message.severity);
  object.Set("types", message.types);
  object.Set("refusedFor", message.refused_for);
  object.Set("data", MessageData(env, message));
  return object;
}

}  // namespace vulkan_napi
