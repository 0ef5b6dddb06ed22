#include "script.h"

#include <sstream>
#include <utility>

std::vector<std::string> Script::Obey(const std::string& order) {
  std::istringstream words(order);
  std::string verb, name;
  words >> verb >> name;
  if (verb == "calls") return std::exchange(calls, {});
  if (verb == "seen") return std::exchange(seen, {});
  if (verb == "reset") {
    plans.clear();
    modes.clear();
    instance_extensions.clear();
    device_extensions.clear();
    devices.clear();
    calls.clear();
    seen.clear();
    enumerations = 0;
  } else if (verb == "return") {
    for (std::string result; words >> result;)
      plans[name].results.push_back(result == "real" ? Plan::kForward : std::stoll(result));
  } else if (verb == "stub") {
    plans[name].is_stubbed = true;
  } else if (verb == "delay") {
    words >> plans[name].delay_ms;
  } else if (verb == "poke") {
    Poke& poke = plans[name].pokes.emplace_back();
    words >> poke.argument >> poke.s_type >> poke.offset >> poke.value;
  } else if (verb == "watch") {
    auto& path = plans[name].watches.emplace_back();
    for (size_t step; words >> step;) path.push_back(step);
  } else if (verb == "mode") {
    modes.insert(name);
  } else if (verb == "instance-extension") {
    instance_extensions.insert(name);
  } else if (verb == "device-extension") {
    device_extensions.insert(name);
  } else if (verb == "device") {
    std::string label;
    std::getline(words >> std::ws, label);
    devices.push_back({std::stoi(name), label});
  } else {
    return {"unknown order"};
  }
  return {};
}
