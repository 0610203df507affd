#pragma once

#include <numeric>

#include "sim/game/play.h"

namespace tellascope::test {

/// Table II as it is printed: every step works out the cost of every content from the caching
/// ratios and from the costs that the peers last sent.
class LiteralGame {
 public:
  LiteralGame(const game::Problem& problem, std::vector<game::Strategy> strategies,
              const game::Allocation& start)
      : graph_(problem.graph),
        demand_(problem.demand),
        strategies_(std::move(strategies)),
        order_(graph_.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    ratios.assign(graph_.size(), std::vector<double>(demand_.contents()));
    for (const game::Isp isp : order_) {
      for (const auto& [content, fraction] : start[isp]) ratios[isp][content] = fraction;
    }
    reported_.resize(graph_.size() * graph_.size());
    for (const game::Isp isp : order_) {
      for (const game::Isp peer : graph_.peers(isp)) reported(isp, peer).resize(demand_.contents());
      for (game::Content content = 0; content < demand_.contents(); ++content) report(isp, content);
    }
  }

  size_t round(Random& random) {
    random.shuffle(order_);
    return std::ranges::count_if(order_, [&](game::Isp isp) { return step(isp); });
  }

  std::vector<std::vector<double>> ratios;

 private:
  std::vector<double>& reported(game::Isp from, game::Isp to) {
    return reported_[from * graph_.size() + to];
  }

  double unserved(game::Isp isp, game::Content content, game::Isp without) const {
    double traffic = demand_.of(isp, content);
    for (const game::Isp near : graph_.circle(isp))
      traffic *= near == without ? 1 : 1 - ratios[near][content];
    return traffic;
  }

  void report(game::Isp isp, game::Content content) {
    for (const game::Isp peer : graph_.peers(isp))
      reported(isp, peer)[content] = unserved(isp, content, peer);
  }

  bool step(game::Isp isp) {
    std::vector<double>& own = ratios[isp];
    std::vector<double> costs(own.size());
    std::optional<game::Content> plus;
    std::optional<game::Content> minus;
    for (game::Content content = 0; content < own.size(); ++content) {
      double cost = unserved(isp, content, isp);
      if (strategies_[isp] == game::Strategy::nc) {
        for (const game::Isp peer : graph_.peers(isp)) cost += reported(peer, isp)[content];
      }
      costs[content] = cost / demand_.size(content);
      if (own[content] < 1 && (!plus || costs[content] > costs[*plus])) plus = content;
      if (own[content] > 0 && (!minus || costs[content] < costs[*minus])) minus = content;
    }
    if (!plus || !minus || costs[*plus] <= costs[*minus] * (1 + 1e-9)) return false;
    const double sizes = demand_.size(*plus) / demand_.size(*minus);
    const double beta =
        std::min({1 / (graph_.degree(isp) + 1.0), 1 - own[*plus], own[*minus] / sizes});
    own[*plus] += beta;
    own[*minus] -= beta * sizes;
    if (own[*plus] > 1 - 1e-9) own[*plus] = 1;
    if (own[*minus] < 1e-9) own[*minus] = 0;
    // The peers' reports depend on these ratios too, so they are brought up to date at once.
    for (const game::Isp near : graph_.circle(isp)) {
      for (const game::Content content : {*plus, *minus}) {
        if (any_nc_) report(near, content);
      }
    }
    return true;
  }

  const game::Graph& graph_;
  const game::Demand& demand_;
  std::vector<game::Strategy> strategies_;
  bool any_nc_ = std::ranges::count(strategies_, game::Strategy::nc) > 0;
  std::vector<game::Isp> order_;
  std::vector<std::vector<double>> reported_;
};

}  // namespace tellascope::test
