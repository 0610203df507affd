#pragma once

#include <algorithm>
#include <deque>

#include "common/address.h"
#include "common/error.h"
#include "sim/cache.h"

namespace tellascope::sim {

/// Objects by priority, lowest first, and of equals the one whose priority was set longest ago.
///
/// A new priority is a new entry in a heap, and outdated entries are dropped when they surface.
/// That spares the heap from recording where each object is, which would be a cache miss a level.
class Ranking {
 public:
  explicit Ranking(size_t objects) : stamps_(objects) {}

  bool contains(ObjectId object) const { return stamps_[object] != 0; }
  bool empty() const { return live_ == 0; }
  size_t size() const { return live_; }
  void prefetch(ObjectId object) const { fetch_ahead(&stamps_[object]); }

  void set(ObjectId object, double priority) {
    if (heap_.size() + ties_.size() > 2 * live_ + 64) rebuild();
    if (++clock_ == 0) throw Error("a ranking policy can take at most 4 billion requests");
    live_ += !contains(object);
    stamps_[object] = clock_;
    const Entry entry{ordered_bits(priority), clock_, object};
    if (ties_.empty() ? heap_.empty() || entry.key <= heap_[0].key
                      : entry.key == ties_.back().key) {
      ties_.push_back(entry);
    } else {
      heap_.emplace_back();
      sift_up(heap_.size() - 1, entry);
    }
  }

  void remove(ObjectId object) { live_ -= std::exchange(stamps_[object], 0) != 0; }

  struct Ranked {
    ObjectId object;
    double priority;
  };
  /// The ranking must not be empty.
  Ranked lowest() {
    while (outdated(first())) drop_first();
    return {first().object, priority_of(first().key)};
  }

  Ranked pop() {
    const Ranked ranked = lowest();
    remove(ranked.object);
    drop_first();
    return ranked;
  }

  /// Gives every object the priority `priority_of(object)`, keeping their order of age.
  template <typename PriorityOf>
  void reprioritise(const PriorityOf& priority_of) {
    heap_.insert(heap_.end(), ties_.begin(), ties_.end());
    ties_.clear();
    drop_outdated();
    for (Entry& entry : heap_) entry.key = ordered_bits(priority_of(entry.object));
    rebuild();
  }

 private:
  static constexpr size_t arity = 4;
  static constexpr uint64_t sign = uint64_t{1} << 63;

  struct Entry {
    uint64_t key;
    uint32_t stamp;
    ObjectId object;

    // One wide comparison has no branch to mispredict.
    bool operator<(const Entry& other) const {
      return (Uint128{key} << 64 | stamp) < (Uint128{other.key} << 64 | other.stamp);
    }
  };

  static uint64_t ordered_bits(double priority) {
    const auto bits = std::bit_cast<uint64_t>(priority + 0.0);
    return bits & sign ? ~bits : bits | sign;
  }
  static double priority_of(uint64_t key) {
    return std::bit_cast<double>(key & sign ? key ^ sign : ~key);
  }

  bool outdated(const Entry& entry) const { return stamps_[entry.object] != entry.stamp; }
  bool ties_come_first() const {
    return !ties_.empty() && (heap_.empty() || ties_.front() < heap_[0]);
  }
  const Entry& first() const { return ties_come_first() ? ties_.front() : heap_[0]; }
  void drop_first() { ties_come_first() ? ties_.pop_front() : drop_top(); }

  void sift_up(size_t at, Entry entry) {
    for (; at > 0 && entry < heap_[(at - 1) / arity]; at = (at - 1) / arity)
      heap_[at] = heap_[(at - 1) / arity];
    heap_[at] = entry;
  }

  // The last entry nearly always belongs at the bottom, so the gap goes all the way down first.
  void drop_top() {
    const Entry last = heap_.back();
    heap_.pop_back();
    if (heap_.empty()) return;
    size_t at = 0;
    for (size_t child = 1; child + arity <= heap_.size(); child = at * arity + 1) {
      for (size_t line = 0; line < arity; ++line)
        fetch_ahead(heap_.data() + std::min((child + line) * arity + 1, heap_.size()));
      const size_t left = child + (heap_[child + 1] < heap_[child]);
      const size_t right = child + 2 + (heap_[child + 3] < heap_[child + 2]);
      const size_t least = left + (right - left) * (heap_[right] < heap_[left]);
      heap_[at] = heap_[least];
      at = least;
    }
    if (const size_t child = at * arity + 1; child < heap_.size()) {
      const auto least = std::min_element(heap_.begin() + child, heap_.end());
      heap_[at] = *least;
      at = least - heap_.begin();
    }
    sift_up(at, last);
    prefetch(heap_[0].object);
  }

  void drop_outdated() {
    std::erase_if(ties_, [&](const Entry& entry) { return outdated(entry); });
    size_t kept = 0;
    for (size_t i = 0; i < heap_.size(); ++i) {
      prefetch(heap_[std::min(i + 16, heap_.size() - 1)].object);
      kept += !outdated(heap_[kept] = heap_[i]);
    }
    heap_.resize(kept);
  }

  [[gnu::noinline]] void rebuild() {
    drop_outdated();
    for (size_t at = 1; at < heap_.size(); ++at) sift_up(at, heap_[at]);
  }

  FlatArray<Entry> heap_;
  /// Entries of one low priority, oldest first. Most policies give every newcomer the same, and
  /// those then never climb the heap.
  std::deque<Entry> ties_;
  /// By object: the stamp of its current entry, or 0.
  FlatArray<uint32_t> stamps_;
  uint32_t clock_ = 0;
  size_t live_ = 0;
};

}  // namespace tellascope::sim
