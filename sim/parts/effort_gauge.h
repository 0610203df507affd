#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace tellascope::sim {

/// Says how hard a learning policy should work, from 1 down to 1/128. A long and steady stream
/// needs little. A young one needs all, and so does one whose mix of gaps between requests is
/// changing.
class EffortGauge {
 public:
  float effort() const { return effort_; }
  /// How fast that mix is changing, from 0 to 1.
  float unrest() const { return unrest_; }

  /// Takes each request's time, and the time since its object's last, or 0 for a new object.
  void note(uint32_t now, uint32_t gap) {
    ++lately_[std::bit_width(gap)];
    if (now % window != 0) return;
    float change = 0;
    for (size_t octave = 0; octave < usually_.size(); ++octave) {
      const float difference = static_cast<float>(lately_[octave]) / window - usually_[octave];
      change += std::abs(difference);
      // The small term keeps an octave that is no longer seen from fading into denormal numbers.
      usually_[octave] += difference / 8 + 1e-9F;
    }
    lately_ = {};
    const float youth = 300'000.0F / now;
    unrest_ = std::min(change * change, 1.0F);
    effort_ = std::clamp(std::max(youth * youth, unrest_), 1 / 128.0F, 1.0F);
  }

 private:
  static constexpr uint32_t window = 2048;

  std::array<uint32_t, 33> lately_{};
  std::array<float, 33> usually_{};
  float effort_ = 1;
  float unrest_ = 1;
};

}  // namespace tellascope::sim
