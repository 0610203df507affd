#pragma once

#include "sim/parts/object_set.h"
#include "sim/parts/queues.h"

namespace tellascope::roi {

/// One cache's space, split into partitions that are each kept in LRU order.
class LruStore {
 public:
  enum Partition { main, own };

  LruStore(size_t objects, uint64_t capacity, uint64_t own_capacity = 0)
      : queues_(objects), held_(objects), capacities_{capacity - own_capacity, own_capacity} {}

  bool holds(ObjectId object) const { return held_.contains(object); }
  bool holds_in_main(ObjectId object) const { return queues_.queue_of(object) == main; }
  bool fits(sim::Item item, Partition partition = main) const {
    return item.size <= capacities_[partition];
  }
  uint64_t used_bytes() const { return queues_.bytes(main) + queues_.bytes(own); }
  void prefetch(ObjectId object) const {
    queues_.prefetch(object);
    held_.prefetch(object);
  }

  /// Makes the object the most recent of its partition. False if it is not there.
  bool touch(sim::Item item) {
    if (!holds(item.object)) return false;
    queues_.push(queues_.queue_of(item.object), item);
    return true;
  }

  bool remove(sim::Item item) {
    const bool held = holds(item.object);
    queues_.remove(item);
    held_.remove(item.object);
    return held;
  }

  /// Does nothing with an object that does not fit.
  void insert(sim::Item item, Partition partition, const auto& on_eviction) {
    if (!fits(item, partition)) return;
    queues_.push(partition, item);
    held_.add(item.object);
    while (queues_.bytes(partition) > capacities_[partition]) {
      const sim::Item evicted = queues_.pop(partition);
      held_.remove(evicted.object);
      on_eviction(evicted);
    }
  }
  void insert(sim::Item item, Partition partition = main) {
    insert(item, partition, [](sim::Item /*evicted*/) {});
  }

 private:
  sim::Queues<2> queues_;
  sim::ObjectSet held_;
  std::array<uint64_t, 2> capacities_;
};

}  // namespace tellascope::roi
