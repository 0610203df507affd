#pragma once

#include <algorithm>
#include <deque>

#include "common/time.h"
#include "crawler/wire/control.h"

namespace tellascope::crawler {

/// The latest pongs. Pings are answered from here, and never relayed.
class PongCache {
 public:
  static constexpr size_t capacity = 64;
  static constexpr Micros lifetime = 10 * one_minute;

  struct Entry {
    wire::Pong pong;
    uint8_t hops;
    Micros heard_at;
  };

  void add(wire::Pong pong, uint8_t hops, Micros now) {
    std::erase_if(entries_, [&](const Entry& entry) { return entry.pong.host == pong.host; });
    if (entries_.size() == capacity) entries_.pop_back();
    pong.packed_hosts = {};
    entries_.push_front({std::move(pong), hops, now});
  }

  /// Up to `count` fresh pongs of hosts fewer than `hops_below` hops away, newest first.
  std::vector<Entry> recent(size_t count, int hops_below, Micros now) const {
    std::vector<Entry> found;
    for (const Entry& entry : entries_) {
      if (found.size() == count || now - entry.heard_at > lifetime) break;
      if (entry.hops < hops_below) found.push_back(entry);
    }
    return found;
  }

 private:
  std::deque<Entry> entries_;
};

}  // namespace tellascope::crawler
