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
      // The winner so far stays in registers, and no branch depends on the keys.
      const Node& rival = nodes_[at ^ 1];
      const size_t worse = rival.key < key;
      const size_t tied = rival.key == key;
      const size_t loses = worse | (tied & at);
      player ^= (player ^ rival.player) & -loses;
      key = std::min(key, rival.key);
      nodes_[at / 2] = {key, player};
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
