#include "sim/policy.h"

namespace tellascope::sim {
namespace {

class Arc {
 public:
  explicit Arc(const Setup& setup)
      : lists_(setup.objects()),
        capacity_(setup.capacity),
        steps_by_size_(setup.parameter("scaled") != 0) {}

  void hit(const Access& access) { lists_.push(frequent, access); }

  bool admit(const Access& access, uint64_t /*free_bytes*/) {
    came_from_ = lists_.queue_of(access.object);
    const double unit = steps_by_size_ ? access.size : 1;
    const auto step = [&](List other) {
      return unit *
             std::max(1.0, static_cast<double>(lists_.bytes(other)) / lists_.bytes(came_from_));
    };
    if (came_from_ == recent_ghosts)
      target_ = std::min<double>(target_ + step(frequent_ghosts), capacity_);
    if (came_from_ == frequent_ghosts) target_ = std::max(target_ - step(recent_ghosts), 0.0);
    lists_.remove(access);
    return true;
  }

  void insert(const Access& access) {
    lists_.push(came_from_ == lists_.nowhere ? recent : frequent, access);
  }

  Item evict(const Access& incoming) {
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
  enum List { recent, frequent, recent_ghosts, frequent_ghosts };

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

const bool arc_added = add_policy<Arc>(
    {"arc",
     "Adaptive Replacement Cache: balances objects seen once against those seen again, led by "
     "requests for what each side evicted. O(1). A safe choice for an unknown workload.",
     {{"scaled", 0, 0, 1, "1 moves the balance in units of the object's size, not of one byte"}}});

}  // namespace
}  // namespace tellascope::sim
