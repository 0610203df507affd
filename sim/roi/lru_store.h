#pragma once

#include "sim/parts/queues.h"

namespace tellascope::roi {

/// One cache's space, split into partitions that are each kept in LRU order.
class LruStore {
 public:
  enum Partition { main, own };

  LruStore(size_t objects, uint64_t capacity, uint64_t own_capacity = 0)
      : queues_(objects), capacities_{capacity - own_capacity, own_capacity} {}

  bool holds(ObjectId object) const { return queues_.queue_of(object) >= 0; }
  bool holds_in_main(ObjectId object) const { return queues_.queue_of(object) == main; }
  bool fits(sim::Item item, Partition partition = main) const {
    return item.size <= capacities_[partition];
  }
  uint64_t used_bytes() const { return queues_.bytes(main) + queues_.bytes(own); }
  void prefetch(ObjectId object) const { queues_.prefetch(object); }

  /// Makes the object the most recent of its partition. False if it is not there.
  bool touch(sim::Item item) {
    const int partition = queues_.queue_of(item.object);
    if (partition >= 0) queues_.push(partition, item);
    return partition >= 0;
  }

  bool remove(sim::Item item) {
    const bool held = holds(item.object);
    queues_.remove(item);
    return held;
  }

  /// Does nothing with an object that does not fit.
  void insert(sim::Item item, Partition partition, const auto& on_eviction) {
    if (!fits(item, partition)) return;
    queues_.push(partition, item);
    while (queues_.bytes(partition) > capacities_[partition]) on_eviction(queues_.pop(partition));
  }
  void insert(sim::Item item, Partition partition = main) {
    insert(item, partition, [](sim::Item /*evicted*/) {});
  }

 private:
  sim::Queues<2> queues_;
  std::array<uint64_t, 2> capacities_;
};

}  // namespace tellascope::roi
