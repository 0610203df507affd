#pragma once

#include <array>
#include <bit>
#include <vector>

#include "common/math/random.h"
#include "common/trace.h"

namespace tellascope::sim {

/// A log of requests that thins with age. Level k keeps one request, at random, of each 2^k in a
/// row, and only its latest `level_size`. So a stream of any length fits in under 3 MB.
class ThinningLog {
 public:
  static constexpr uint32_t level_size = 1 << 14;

  struct Entry {
    ObjectId object = 0;
    uint32_t time = 0;
  };

  /// Times are 1, 2, 3 and so on.
  void add(ObjectId object, Random& random) {
    ++now_;
    put(0, now_, {object, now_});
    if (now_ % 2 == 0) return;
    uint64_t coins = random.next();
    for (uint32_t level = 1, run = now_; run % 2 == 1 && level < levels_.size(); ++level) {
      put(level, run / 2, levels_[level - 1][(run - coins % 2) % level_size]);
      run /= 2;
      coins /= 2;
    }
  }

  /// A request from about `age` before the latest. Each of those nearby is as likely.
  const Entry& at_age(uint32_t age) const {
    const int level = std::bit_width(age / (level_size - 2));
    return levels_[level][((now_ - age) >> level) % level_size];
  }

 private:
  void put(uint32_t level, uint32_t run, Entry entry) {
    std::vector<Entry>& ring = levels_[level];
    if (ring.size() < level_size) return ring.push_back(entry);
    ring[run % level_size] = entry;
  }

  std::array<std::vector<Entry>, 20> levels_{std::vector<Entry>(1)};
  uint32_t now_ = 0;
};

}  // namespace tellascope::sim
