// A Vulkan loader for tests. It forwards every call to the real loader, records it, and fails or changes the ones
// that it is told to. Orders come as the layer name of vkEnumerateInstanceExtensionProperties.
#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <pthread.h>
#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstring>
#include <thread>
#include <utility>

#include "script.h"

namespace {

// One signature serves all commands: on x64 and arm64 Unix, spare register and stack arguments are harmless.
using Word = uint64_t;
using AnyCommand = Word (*)(Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word,
                            double, double, double);
using Arguments = std::array<Word, 15>;

constexpr size_t kMostCommands = 1024;
constexpr size_t kMostRecordedCalls = 200000;

Script& script = *new Script();
auto& commands = *new std::deque<std::pair<std::string, AnyCommand>>();
auto& instances = *new std::vector<VkInstance>();
Word last_fake_handle = 0x1000;
std::atomic<int> delayed_calls = 0;

struct Call {
  const std::string& name;
  AnyCommand real;
  Arguments a;
  std::array<double, 3> f;

  template <typename Type>
  Type* At(size_t position) const {
    return reinterpret_cast<Type*>(a[position]);
  }
  template <typename Type>
  void Set(size_t position, Type* pointer) {
    a[position] = reinterpret_cast<Word>(pointer);
  }
  Word Forward() const {
    return real(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11], a[12], a[13], a[14], f[0],
                f[1], f[2]);
  }
};

PFN_vkGetInstanceProcAddr RealLoader() {
  static void* library = dlopen("libvulkan.so.1", RTLD_NOW) ?: dlopen("libvulkan.1.dylib", RTLD_NOW);
  return reinterpret_cast<PFN_vkGetInstanceProcAddr>(dlsym(library, "vkGetInstanceProcAddr"));
}

template <typename Element>
Word Enumerate(const std::vector<Element>& all, uint32_t* count, Element* out) {
  *count = out == nullptr ? all.size() : std::min<size_t>(*count, all.size());
  if (out != nullptr) std::copy_n(all.begin(), *count, out);
  return *count < all.size() ? VK_INCOMPLETE : VK_SUCCESS;
}

template <typename Names>
void Append(std::vector<VkExtensionProperties>& list, const Names& names) {
  for (const std::string& name : names) name.copy(list.emplace_back().extensionName, VK_MAX_EXTENSION_NAME_SIZE - 1);
}

Word ListExtensions(Call call, size_t count_position, const std::set<std::string>& extra) {
  auto* count = call.At<uint32_t>(count_position);
  auto* out = call.At<VkExtensionProperties>(count_position + 1);
  std::vector<VkExtensionProperties> all(1024);
  uint32_t real_count = all.size();
  call.Set(count_position, &real_count);
  call.Set(count_position + 1, all.data());
  if (const auto result = static_cast<int32_t>(call.Forward()); result < 0) return result;
  all.resize(real_count);
  Append(all, extra);
  const int turn = script.enumerations++;
  if (script.Has("growing") && turn == 0) all.resize(2);
  if (script.Has("shrinking") && turn > 0) all.resize(2);
  if (script.Has("endless")) all.resize(all.size() + turn);
  return Enumerate(all, count, out);
}

// Hides the pretended extensions from the real loader.
template <typename Info>
Word CreateWithout(Call call, size_t position, const std::set<std::string>& pretended) {
  Info info = *call.At<Info>(position);
  std::vector<const char*> kept;
  for (uint32_t i = 0; i < info.enabledExtensionCount; i++) {
    const char* name = info.ppEnabledExtensionNames[i];
    if (pretended.count(name) == 0)
      kept.push_back(name);
    else
      script.seen.push_back(name);
  }
  info.enabledExtensionCount = kept.size();
  info.ppEnabledExtensionNames = kept.data();
  call.Set(position, &info);
  return call.Forward();
}

Word ListFakeDevices(Call call) {
  std::vector<void*> handles;
  auto* count = call.At<uint32_t>(1);
  auto* out = call.At<void*>(2);
  uint32_t one = 1;
  void* real = nullptr;
  call.Set(1, &one);
  call.Set(2, &real);
  call.Forward();
  for (FakeDevice& device : script.devices) {
    device.real = real;
    handles.push_back(&device);
  }
  return Enumerate(handles, count, out);
}

Word FailSecondPipeline(Call call) {
  const Word result = call.Forward();
  if (call.a[2] < 2) return result;
  const auto destroy =
      std::find_if(commands.begin(), commands.end(), [](auto& entry) { return entry.first == "vkDestroyPipeline"; });
  reinterpret_cast<PFN_vkDestroyPipeline>(reinterpret_cast<void*>(destroy->second))(
      call.At<VkDevice_T>(0), std::exchange(call.At<VkPipeline>(5)[1], nullptr), nullptr);
  return script.Has("second-pipeline-needs-compiling") ? VK_PIPELINE_COMPILE_REQUIRED : VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

// Sends the message from another thread, and a second one after the call has returned.
Word SendFromThreads(Call call) {
  std::thread([&call] { call.Forward(); }).join();
  std::thread([call]() mutable {
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    VkDebugUtilsMessengerCallbackDataEXT data{};
    data.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT;
    data.pMessage = "later";
    call.Set(3, &data);
    call.Forward();
  }).detach();
  return VK_SUCCESS;
}

Word Perform(Call call, const FakeDevice* fake) {
  const std::string& name = call.name;
  if (name == "vkEnumerateInstanceExtensionProperties") return ListExtensions(call, 1, script.instance_extensions);
  if (name == "vkEnumerateDeviceExtensionProperties") return ListExtensions(call, 2, script.device_extensions);
  if (name == "vkCreateDevice") return CreateWithout<VkDeviceCreateInfo>(call, 1, script.device_extensions);
  if (name == "vkCreateInstance") {
    const bool asks = call.At<VkInstanceCreateInfo>(0)->flags & VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR;
    if (script.Has("portability") && !asks) return VK_ERROR_INCOMPATIBLE_DRIVER;
    const Word result = CreateWithout<VkInstanceCreateInfo>(call, 0, script.instance_extensions);
    // A version that the driver refuses creates nothing, and must not upset the balance of creates and destroys.
    if (static_cast<int32_t>(result) == VK_ERROR_INCOMPATIBLE_DRIVER) script.calls.pop_back();
    return result;
  }
  if (name == "vkDestroyInstance")
    instances.erase(std::find(instances.begin(), instances.end(), call.At<VkInstance_T>(0)));
  if (name == "vkSubmitDebugUtilsMessageEXT" && script.Has("message-from-thread")) return SendFromThreads(call);
  if (name == "vkEnumeratePhysicalDevices" && !script.devices.empty()) return ListFakeDevices(call);
  if (name == "vkCreateComputePipelines" && script.Has("second-pipeline-fails")) return FailSecondPipeline(call);
  const Word result = call.Forward();
  if (fake != nullptr && name == "vkGetPhysicalDeviceProperties") {
    auto* properties = call.At<VkPhysicalDeviceProperties>(1);
    properties->deviceType = static_cast<VkPhysicalDeviceType>(fake->type);
    std::strcpy(properties->deviceName, fake->name.c_str());
  }
  if (fake != nullptr && name == "vkGetPhysicalDeviceFeatures" && fake->name.find("basic") != std::string::npos) {
    *call.At<VkPhysicalDeviceFeatures>(1) = {};
  }
  return result;
}

Word TakeOrder(const Call& call) {
  // The caller asks twice: for the count, and then for the answer.
  static auto& answer = *new std::vector<VkExtensionProperties>();
  if (call.a[2] == 0) {
    answer.clear();
    Append(answer, script.Obey(call.At<char>(0) + 1));
  }
  return Enumerate(answer, call.At<uint32_t>(1), call.At<VkExtensionProperties>(2));
}

void Watch(const Call& call, const std::vector<size_t>& path) {
  Word value = call.a[path[0]];
  for (size_t i = 1; i < path.size(); i++) std::memcpy(&value, reinterpret_cast<char*>(value) + path[i], sizeof value);
  script.seen.push_back(std::to_string(value));
}

size_t StackSize() {
#ifdef __APPLE__
  return pthread_get_stacksize_np(pthread_self());
#else
  pthread_attr_t attributes;
  size_t size = 0;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstacksize(&attributes, &size);
  pthread_attr_destroy(&attributes);
  return size;
#endif
}

void Apply(const Call& call, const Poke& poke) {
  if (poke.s_type == -2) {
    uint32_t* word = *reinterpret_cast<uint32_t**>(call.At<char>(poke.argument) + poke.offset);
    if (word != nullptr) *word = poke.value;
    return;
  }
  auto* target = call.At<VkBaseOutStructure>(poke.argument);
  while (poke.s_type >= 0 && target != nullptr && target->sType != poke.s_type) target = target->pNext;
  if (target != nullptr) std::memcpy(reinterpret_cast<char*>(target) + poke.offset, &poke.value, sizeof poke.value);
}

Word Handle(Call call) {
  std::unique_lock lock(script.mutex);
  if (call.name == "vkEnumerateInstanceExtensionProperties" && call.a[0] != 0 && *call.At<char>(0) == '!')
    return TakeOrder(call);
  if (script.calls.size() < kMostRecordedCalls) script.calls.push_back(call.name);
  Plan& stored = script.plans[call.name];
  const Plan plan = stored;
  if (!stored.results.empty()) stored.results.pop_front();
  for (const auto& path : plan.watches) Watch(call, path);
  if (script.Has("note-stack") && call.name == "vkCreateComputePipelines")
    script.seen.push_back(std::to_string(StackSize()));
  const FakeDevice* fake = nullptr;
  for (const FakeDevice& device : script.devices) {
    if (call.At<FakeDevice>(0) == &device) fake = &device;
  }
  if (fake != nullptr) call.Set(0, fake->real);

  Word result = VK_SUCCESS;
  if (!plan.results.empty() && plan.results.front() != Plan::kForward) {
    result = plan.results.front();
  } else if (plan.is_stubbed || call.real == nullptr || script.Has("stub-all")) {
    if (plan.is_stubbed && call.name.rfind("vkCreate", 0) == 0) *call.At<Word>(3) = last_fake_handle += 16;
  } else {
    // Other threads must get through while this call blocks.
    if (delayed_calls > 0 && script.Has("note-overlaps")) script.seen.push_back(call.name);
    lock.unlock();
    if (plan.delay_ms > 0) {
      delayed_calls++;
      std::this_thread::sleep_for(std::chrono::milliseconds(plan.delay_ms));
      delayed_calls--;
    }
    result = Perform(call, fake);
  }
  for (const Poke& poke : plan.pokes) Apply(call, poke);
  return result;
}

template <size_t kIndex>
Word Thunk(Word a, Word b, Word c, Word d, Word e, Word f, Word g, Word h, Word i, Word j, Word k, Word l, Word m,
           Word n, Word o, double x, double y, double z) {
  return Handle(
      {commands[kIndex].first, commands[kIndex].second, {a, b, c, d, e, f, g, h, i, j, k, l, m, n, o}, {x, y, z}});
}

template <size_t... kIndex>
constexpr std::array<AnyCommand, sizeof...(kIndex)> Thunks(std::index_sequence<kIndex...>) {
  return {Thunk<kIndex>...};
}

PFN_vkVoidFunction Wrap(const char* name, PFN_vkVoidFunction real) {
  static constexpr auto kThunks = Thunks(std::make_index_sequence<kMostCommands>());
  const std::lock_guard lock(script.mutex);
  if (real == nullptr && !script.plans[name].is_stubbed && !script.Has("stub-all")) return nullptr;
  auto found = std::find_if(commands.begin(), commands.end(), [name](auto& entry) { return entry.first == name; });
  const size_t index = found - commands.begin();
  if (found == commands.end()) commands.emplace_back(name, nullptr);
  commands[index].second = reinterpret_cast<AnyCommand>(reinterpret_cast<void*>(real));
  return reinterpret_cast<PFN_vkVoidFunction>(reinterpret_cast<void*>(kThunks.at(index)));
}

PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, const char* name) {
  const VkInstance instance = instances.back();
  const auto find = reinterpret_cast<PFN_vkGetDeviceProcAddr>(RealLoader()(instance, "vkGetDeviceProcAddr"));
  // The loader's own entry point serves every device, with layers or without.
  return Wrap(name, find(device, name) == nullptr ? nullptr : RealLoader()(instance, name));
}

}  // namespace

extern "C" __attribute__((visibility("default"))) PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance,
                                                                                           const char* name) {
  if (instance != nullptr && std::count(instances.begin(), instances.end(), instance) == 0)
    instances.push_back(instance);
  if (std::strcmp(name, "vkGetDeviceProcAddr") == 0) return reinterpret_cast<PFN_vkVoidFunction>(GetDeviceProcAddr);
  return Wrap(name, RealLoader()(instance, name));
}
