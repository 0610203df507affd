#pragma once

#include "sim/roi/range_ranking.h"

namespace tellascope::roi {

/// A cache that gives space to ranges in order of priority, and is LRU within a priority. That
/// fills MC²'s partitions lazily, and moves their walls when the priorities change.
class RangeStore {
 public:
  struct Claim {
    /// Below 0, it is not stored.
    double priority = 0;
    bool loop = false;
    bool operator==(const Claim&) const = default;
  };

  RangeStore(const Setting& setting, const Forecast& forecast, uint64_t capacity)
      : sizes_(setting.group.all.sizes),
        range_of_(forecast.range_of()),
        ranking_(range_of_),
        capacity_(capacity) {}

  bool holds(ObjectId object) const { return ranking_.contains(object); }
  uint64_t used_bytes() const { return used_; }
  void prefetch(ObjectId object) const { ranking_.prefetch(object); }

  void set_claims(std::vector<Claim> claims, bool regrouped) {
    if (claims == claims_ && !regrouped) return;
    claims_ = std::move(claims);
    ranking_.set_priorities(claims_.size(), regrouped,
                            [&](Range range) { return claims_[range].priority; });
  }

  /// In a loop the oldest object is needed soonest, so a newcomer never replaces its equal.
  bool wants(Item item) {
    const auto& [priority, loop] = claim(item.object);
    if (priority < 0 || item.size > capacity_) return false;
    if (used_ + item.size <= capacity_) return true;
    return loop ? priority > ranking_.lowest_priority() : priority >= ranking_.lowest_priority();
  }

  void touch(ObjectId object) {
    if (!claim(object).loop) ranking_.touch(object);
  }

  void insert(Item item, const auto& on_eviction) {
    while (used_ + item.size > capacity_) {
      const ObjectId victim = ranking_.pop();
      used_ -= sizes_[victim];
      on_eviction(Item{victim, sizes_[victim]});
    }
    used_ += item.size;
    ranking_.touch(item.object);
  }

  void remove(Item item) {
    if (holds(item.object)) used_ -= item.size;
    ranking_.remove(item.object);
  }

 private:
  const Claim& claim(ObjectId object) const { return claims_[range_of_[object]]; }

  std::span<const uint64_t> sizes_;
  const FlatArray<Range>& range_of_;
  RangeRanking ranking_;
  std::vector<Claim> claims_;
  uint64_t capacity_;
  uint64_t used_ = 0;
};

}  // namespace tellascope::roi
