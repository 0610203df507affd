#pragma once

#include <algorithm>
#include <bit>
#include <vector>

namespace tellascope::sim {

/// Which of some numbered keys is least, in O(log n) for each change. Of equals, the first wins.
template <typename Key>
class Tournament {
 public:
  Tournament() = default;
  /// `worst` stands in for the players that a full bracket lacks.
  Tournament(size_t players, Key worst)
      : leaves_(std::bit_ceil(std::max<size_t>(players, 1))), nodes_(2 * leaves_, {worst, 0}) {}

  size_t winner() const { return nodes_[1].player; }
  const Key& least() const { return nodes_[1].key; }

  void set(size_t player, Key key) {
    size_t at = leaves_ + player;
    for (nodes_[at] = {key, player}; at > 1; at /= 2) {
      const size_t left = at & ~size_t{1};
      nodes_[at / 2] = nodes_[left + (nodes_[left + 1].key < nodes_[left].key)];
    }
  }

 private:
  struct Node {
    Key key;
    size_t player;
  };
  size_t leaves_ = 0;
  std::vector<Node> nodes_;
};

}  // namespace tellascope::sim
