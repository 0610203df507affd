#pragma once

#include <algorithm>

#include "common/time.h"

namespace tellascope::crawler {

/// Limits a long-run rate while allowing a burst. It starts full. A rate of 0 means no limit.
class TokenBucket {
 public:
  void refill(Micros now, double per_second, double burst_seconds) {
    capacity_ = per_second * burst_seconds;
    used_ = per_second == 0 ? 0 : std::max(0.0, used_ - per_second * to_seconds(now - filled_at_));
    filled_at_ = now;
  }

  bool has_tokens() const { return capacity_ == 0 || used_ < capacity_; }
  /// What must go out even when the bucket is empty may borrow one more burst.
  bool can_borrow() const { return capacity_ == 0 || used_ < 2 * capacity_; }
  void take(double amount) { used_ += amount; }

 private:
  double capacity_ = 0;
  double used_ = 0;
  Micros filled_at_ = 0;
};

}  // namespace tellascope::crawler
