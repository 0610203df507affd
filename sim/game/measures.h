#pragma once

#include "sim/game/problem.h"

namespace tellascope::game {

struct IspMeasures {
  /// Its transit traffic with no cache, and how much of that the caches in its circle serve.
  double demand = 0;
  double served = 0;
  /// Eqs. 11 and 12.
  double peering_gain = 0;
  double peering_gain_bound = 0;
  /// `served` over what it serves alone. NaN if that is nothing.
  double traffic_gain = 0;
  /// What it relays to its peers, less what they relay to it (eq. 16).
  double balance = 0;
};

/// Evaluates allocations in time that grows with what is cached, not with the number of contents.
class Evaluator {
 public:
  explicit Evaluator(const Problem& problem)
      : problem_(problem), missed_(problem.demand.contents(), untouched) {}

  /// The traffic that caches serve in all ISPs together, which the optimum makes greatest.
  double served(const Allocation& allocation);
  /// `alone` is what the ISPs would cache with no cooperation.
  std::vector<IspMeasures> measure(const Allocation& allocation, const Allocation& alone);

 private:
  static constexpr double untouched = -1;
  void for_available(const Allocation& allocation, Isp isp, const auto& visit);

  const Problem& problem_;
  std::vector<double> missed_;
  std::vector<Content> touched_;
};

}  // namespace tellascope::game
