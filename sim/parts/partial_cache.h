#pragma once

#include "sim/parts/range_set.h"
#include "sim/parts/ranking.h"
#include "sim/registry.h"

namespace tellascope::sim {

/// A base for caches that hold byte ranges, and take space from the lowest-ranked object first.
template <typename Self>
class PartialCache : public ReplayingCache<Self> {
 public:
  explicit PartialCache(const Setup& setup)
      : held_(setup.objects()),
        ranking_(setup.objects()),
        capacity_(setup.capacity),
        free_(setup.capacity) {}

  bool holds(ObjectId object) const override { return ranking_.contains(object); }
  uint64_t lend(ObjectId object, RangeSet& wanted) const override {
    return wanted.subtract(held_[object]);
  }
  uint64_t used_bytes() const override { return capacity_ - free_; }
  void prefetch(ObjectId object) const override {
    ranking_.prefetch(object);
    fetch_ahead(&held_[object]);
  }

 protected:
  /// Frees `bytes` from the ends of ranked objects, in multiples of `grain`. The caller first takes
  /// the object that it is serving out of the ranking.
  void make_room(uint64_t bytes, uint64_t grain) {
    while (free_ < bytes) {
      const ObjectId victim = ranking_.lowest().object;
      free_ += held_[victim].trim(bytes - free_, grain);
      if (!held_[victim].empty()) continue;
      ranking_.pop();
      this->note_eviction(victim);
    }
  }

  void store(ObjectId object, const RangeSet& ranges) {
    for (const ByteRange& range : ranges) held_[object].add(range);
    free_ -= ranges.bytes();
  }

  FlatArray<RangeSet> held_;
  Ranking ranking_;
  uint64_t capacity_;
  uint64_t free_;
};

}  // namespace tellascope::sim
