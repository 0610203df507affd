#pragma once

#include <array>
#include <bit>

#include "sim/cache.h"

namespace tellascope::sim {

/// Objects on a fixed number of levels, each a queue, so that every change is O(1). It is for ranks
/// that go stale: each has a time for its review, and a hand goes round to find those that are due.
class LevelRanking {
 public:
  static constexpr int levels = 1024;
  using Slot = uint32_t;
  static constexpr Slot no_slot = 0;

  struct Rank {
    int level = 0;
    uint32_t given_at = 0;
    uint32_t good_until = 0;
  };

  LevelRanking() : nodes_(levels), reviews_(levels, never) {
    for (Slot head = 0; head < levels; ++head) nodes_[head].older = nodes_[head].newer = head;
  }

  size_t size() const { return nodes_.size() - levels - vacant_.size(); }
  ObjectId object_in(Slot slot) const { return nodes_[slot].item.object; }
  int level_of(Slot slot) const { return nodes_[slot].level; }
  uint32_t ranked_at(Slot slot) const { return nodes_[slot].ranked_at; }
  void prefetch_neighbours(Slot slot) const {
    fetch_ahead(&nodes_[nodes_[slot].older]);
    fetch_ahead(&nodes_[nodes_[slot].newer]);
  }

  /// These two are for a ranking that is not empty.
  int lowest_level() const { return lowest_level_; }
  Slot lowest() const { return nodes_[lowest_level_].newer; }

  /// Calls `visit(level, bytes)` on the lowest `total` bytes, level by level.
  void for_lowest(uint64_t total, const auto& visit) const {
    for (int level = -1; total > 0 && (level = occupied_from(level + 1)) < levels;) {
      const uint64_t bytes = std::min(total, bytes_[level]);
      visit(level, bytes);
      total -= bytes;
    }
  }

  Slot add(Item item, Rank rank) {
    if (vacant_.empty()) {
      vacant_.push_back(nodes_.size());
      nodes_.emplace_back();
      reviews_.emplace_back();
    }
    const Slot slot = vacant_.back();
    vacant_.pop_back();
    nodes_[slot].item = item;
    link(slot, rank);
    return slot;
  }

  void move(Slot slot, Rank rank) {
    unlink(slot);
    link(slot, rank);
  }

  Item remove(Slot slot) {
    unlink(slot);
    reviews_[slot] = never;
    vacant_.push_back(slot);
    return nodes_[slot].item;
  }

  void make_due(Slot slot) { reviews_[slot] = 0; }

  /// Moves the hand on by a few slots, and calls `review` on those that are due. It has called
  /// `announce` on their objects one step before, so that their data can be fetched meanwhile.
  void sweep(uint32_t now, const auto& announce, const auto& review) {
    constexpr size_t step = 16;
    for (const Slot slot : announced_) {
      if (reviews_[slot] < now) review(slot);
    }
    announced_.clear();
    if (hand_ >= nodes_.size()) hand_ = levels;
    const size_t end = std::min(hand_ + step, nodes_.size());
    for (size_t slot = std::exchange(hand_, end); slot < end; ++slot) {
      if (reviews_[slot] > now) continue;
      announce(object_in(slot));
      announced_.push_back(slot);
    }
    for (size_t slot = end; slot < std::min(end + step, nodes_.size()); slot += 2)
      fetch_ahead(&nodes_[slot]);
  }

 private:
  static constexpr uint32_t never = UINT32_MAX;

  struct Node {
    Item item;
    Slot older = 0;
    Slot newer = 0;
    uint32_t ranked_at = 0;
    int level = 0;
  };

  int occupied_from(int level) const {
    for (; level < levels; level = (level | 63) + 1) {
      if (const uint64_t rest = occupied_[level / 64] >> level % 64)
        return level + std::countr_zero(rest);
    }
    return levels;
  }

  void link(Slot slot, Rank rank) {
    Node& node = nodes_[slot];
    node.level = rank.level;
    node.ranked_at = rank.given_at;
    node.newer = rank.level;
    node.older = std::exchange(nodes_[rank.level].older, slot);
    nodes_[node.older].newer = slot;
    reviews_[slot] = rank.good_until;
    bytes_[rank.level] += node.item.size;
    lowest_level_ = std::min(lowest_level_, rank.level);
    occupied_[rank.level / 64] |= uint64_t{1} << rank.level % 64;
  }

  void unlink(Slot slot) {
    const Node& node = nodes_[slot];
    nodes_[node.older].newer = node.newer;
    nodes_[node.newer].older = node.older;
    bytes_[node.level] -= node.item.size;
    if (node.older != node.newer) return;
    occupied_[node.level / 64] &= ~(uint64_t{1} << node.level % 64);
    lowest_level_ = occupied_from(lowest_level_);
  }

  /// By slot. The first are the heads of the levels' circular lists.
  FlatArray<Node> nodes_;
  FlatArray<uint32_t> reviews_;
  std::vector<Slot> vacant_;
  std::vector<Slot> announced_;
  size_t hand_ = levels;
  int lowest_level_ = levels;
  std::array<uint64_t, levels> bytes_{};
  std::array<uint64_t, levels / 64> occupied_{};
};

}  // namespace tellascope::sim
