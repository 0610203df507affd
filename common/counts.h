#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace tellascope {

/// How often each thing happened, by reason. Reasons are our own words, never a peer's.
class Counts {
 public:
  void add(std::string_view reason, uint64_t count = 1) {
    if (count == 0) return;
    auto entry = counts_.find(reason);
    if (entry == counts_.end()) entry = counts_.emplace(reason, 0).first;
    entry->second += count;
  }

  void add(const Counts& other) {
    for (const auto& [reason, count] : other) add(reason, count);
  }

  uint64_t operator[](std::string_view reason) const {
    const auto entry = counts_.find(reason);
    return entry == counts_.end() ? 0 : entry->second;
  }

  using Map = std::map<std::string, uint64_t, std::less<>>;
  Map::const_iterator begin() const { return counts_.begin(); }
  Map::const_iterator end() const { return counts_.end(); }
  bool empty() const { return counts_.empty(); }

 private:
  Map counts_;
};

}  // namespace tellascope
