#pragma once

#include <functional>
#include <span>
#include <vector>

#include "common/math/random.h"

// Each of these gives the same numbers on every machine.
namespace tellascope {

double draw_exponential(Random& random);
double draw_normal(Random& random);

/// Popularity that falls as 1 / (rank + q)^alpha, for ranks from 1. With q = 0 it is Zipf's law.
struct MandelbrotZipf {
  double alpha = 0.6;
  double q = 20;

  double weight(double rank) const;
  /// The probabilities of ranks 1 to `objects`.
  std::vector<double> probabilities(size_t objects) const;
  /// Adds up `term` of each rank's expected number of requests.
  double sum_over_ranks(double objects, double requests,
                        const std::function<double(double)>& term) const;
  /// How many different objects `requests` requests are expected to ask for.
  double expected_distinct(double objects, double requests) const;
  /// The reverse, up to `most` objects.
  size_t objects_for_distinct(double distinct, double requests, size_t most) const;
};

/// Draws an index in proportion to its weight, in constant time (Walker's alias method).
class WeightedChoice {
 public:
  explicit WeightedChoice(std::span<const double> weights);

  uint32_t draw(Random& random) const {
    const auto slot = static_cast<uint32_t>(random.below(slots_.size()));
    return static_cast<uint32_t>(random.next()) < slots_[slot].threshold ? slot
                                                                         : slots_[slot].alias;
  }

 private:
  struct Slot {
    uint32_t threshold;
    uint32_t alias;
  };
  std::vector<Slot> slots_;
};

}  // namespace tellascope
