#pragma once

#include "sim/parts/queues.h"

namespace tellascope::sim {

/// ARC's four lists (Megiddo and Modha, 2003), counted in bytes. roi builds on them too.
class ArcLists {
 public:
  enum List { recent, frequent, recent_ghosts, frequent_ghosts };

  ArcLists(size_t objects, uint64_t capacity, bool steps_by_size)
      : lists_(objects), capacity_(capacity), steps_by_size_(steps_by_size) {}

  /// A List, or -1.
  int list_of(ObjectId object) const { return lists_.queue_of(object); }
  uint64_t held_bytes() const { return lists_.bytes(recent) + lists_.bytes(frequent); }
  void forget(Item item) { lists_.remove(item); }

  void hit(Item item) { lists_.push(frequent, item); }

  bool admit(Item item, uint64_t /*free_bytes*/) {
    came_from_ = lists_.queue_of(item.object);
    const double unit = steps_by_size_ ? item.size : 1;
    const auto step = [&](List other) {
      return unit *
             std::max(1.0, static_cast<double>(lists_.bytes(other)) / lists_.bytes(came_from_));
    };
    if (came_from_ == recent_ghosts)
      target_ = std::min<double>(target_ + step(frequent_ghosts), capacity_);
    if (came_from_ == frequent_ghosts) target_ = std::max(target_ - step(recent_ghosts), 0.0);
    lists_.remove(item);
    return true;
  }

  void insert(Item item) { lists_.push(came_from_ == lists_.nowhere ? recent : frequent, item); }

  Item evict(Item incoming) {
    if (came_from_ != lists_.nowhere) return replace();
    const uint64_t seen_once = lists_.bytes(recent) + lists_.bytes(recent_ghosts);
    if (seen_once + incoming.size > capacity_) {
      if (lists_.empty(recent_ghosts)) return lists_.pop(recent);
      lists_.pop(recent_ghosts);
    } else if ((seen_once + lists_.bytes(frequent) + lists_.bytes(frequent_ghosts)) / 2 >=
                   capacity_ &&
               !lists_.empty(frequent_ghosts)) {
      lists_.pop(frequent_ghosts);
    }
    return replace();
  }

  void prefetch(ObjectId object) const { lists_.prefetch(object); }

 private:
  Item replace() {
    const double held = lists_.bytes(recent);
    const bool over_target = held > target_ || (held == target_ && came_from_ == frequent_ghosts);
    const bool from_recent = (held > 0 && over_target) || lists_.empty(frequent);
    const Item victim = lists_.pop(from_recent ? recent : frequent);
    lists_.push(from_recent ? recent_ghosts : frequent_ghosts, victim);
    return victim;
  }

  Queues<4> lists_;
  uint64_t capacity_;
  bool steps_by_size_;
  /// The bytes that the recent list should have: ARC's p.
  double target_ = 0;
  int came_from_ = Queues<4>::nowhere;
};

}  // namespace tellascope::sim
