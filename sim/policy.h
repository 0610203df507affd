#pragma once

#include <optional>

#include "sim/parts/object_set.h"
#include "sim/parts/queues.h"
#include "sim/parts/range_set.h"
#include "sim/parts/ranking.h"
#include "sim/registry.h"

namespace tellascope::sim {

/// A policy for whole objects only says whom to evict. It may also have
/// `bool admit(const Access&, uint64_t free_bytes)`, which sees each miss that could fit,
/// `void prefetch(ObjectId) const`, and `std::optional<Item> surplus()`. That is asked after each
/// hit and insert until it gives nothing, for objects that must leave although the cache has room.
/// It never gives the one just requested.
template <typename P>
concept Policy =
    std::constructible_from<P, const Setup&> && requires(P policy, const Access& access) {
      policy.hit(access);
      policy.insert(access);
      { policy.evict(access) } -> std::same_as<Item>;
    };

/// A slow policy may set this for itself: see ReplayingCache.
template <typename P>
constexpr size_t fetches_at_once = 1;

/// Does the rest: on a miss it evicts until the object fits, then stores all of it, however little
/// was asked for. An object larger than the cache passes by and evicts nothing.
template <Policy P>
class WholeObjectCache final : public ReplayingCache<WholeObjectCache<P>, fetches_at_once<P>> {
 public:
  explicit WholeObjectCache(const Setup& setup)
      : policy_(setup), held_(setup.objects()), capacity_(setup.capacity), free_(setup.capacity) {}

  Outcome request(const Access& access) override {
    if (holds(access.object)) {
      policy_.hit(access);
      drop_surplus();
      return {.hit_bytes = access.range.length};
    }
    if (access.size > capacity_) return {};
    if constexpr (requires { policy_.admit(access, free_); }) {
      if (!policy_.admit(access, free_)) return {};
    }
    while (access.size > free_) drop(policy_.evict(access));
    policy_.insert(access);
    held_.add(access.object);
    free_ -= access.size;
    drop_surplus();
    return {.written_bytes = access.size};
  }

  bool holds(ObjectId object) const override { return held_.contains(object); }
  uint64_t lend(ObjectId object, RangeSet& wanted) const override {
    return holds(object) ? std::exchange(wanted, {}).bytes() : 0;
  }
  uint64_t used_bytes() const override { return capacity_ - free_; }
  void prefetch([[maybe_unused]] ObjectId object) const override {
    held_.prefetch(object);
    if constexpr (requires { policy_.prefetch(object); }) policy_.prefetch(object);
  }

 private:
  void drop(Item victim) {
    held_.remove(victim.object);
    free_ += victim.size;
    this->note_eviction(victim.object);
  }
  void drop_surplus() {
    if constexpr (requires { policy_.surplus(); }) {
      while (const auto item = policy_.surplus()) drop(*item);
    }
  }

  P policy_;
  ObjectSet held_;
  uint64_t capacity_;
  uint64_t free_;
};

template <Policy P>
bool add_policy(PolicyInfo info) {
  return register_cache<WholeObjectCache<P>>(std::move(info));
}

/// A base for policies that give each object a priority, and evict the lowest.
class RankedPolicy {
 public:
  explicit RankedPolicy(const Setup& setup)
      : ranking_(setup.objects()), sizes_(setup.trace.sizes) {}

  Item evict(const Access& /*incoming*/) {
    const auto [object, priority] = ranking_.pop();
    evicted_priority_ = priority;
    return {object, sizes_[object]};
  }
  void prefetch(ObjectId object) const { ranking_.prefetch(object); }

 protected:
  Ranking ranking_;
  std::span<const uint64_t> sizes_;
  /// The last victim's priority, which the GreedyDual family calls L.
  double evicted_priority_ = 0;
};

}  // namespace tellascope::sim
