// What tests have told the forwarding loader to do. test/support/test-loader.ts describes the orders.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <vector>

struct Poke {
  int argument;
  int32_t s_type;  // Of the struct in the argument's chain; -1 for the argument; -2 for what its `offset` points to.
  size_t offset;
  uint32_t value;
};

struct Plan {
  // What the next calls return without reaching the driver; kForward lets one through.
  static constexpr int64_t kForward = INT64_MAX;
  std::deque<int64_t> results;
  bool is_stubbed = false;
  int delay_ms = 0;
  std::vector<Poke> pokes;
  // Each is an argument's position, then the offsets of the pointers to follow from it.
  std::vector<std::vector<size_t>> watches;
};

struct FakeDevice {
  int type;
  std::string name;
  void* real = nullptr;
};

struct Script {
  std::mutex mutex;
  std::map<std::string, Plan> plans;
  std::set<std::string> modes;
  std::set<std::string> instance_extensions;
  std::set<std::string> device_extensions;
  std::deque<FakeDevice> devices;
  std::vector<std::string> calls;
  std::vector<std::string> seen;
  int enumerations = 0;

  bool Has(const char* mode) const { return modes.count(mode) > 0; }
  std::vector<std::string> Obey(const std::string& order);
};
