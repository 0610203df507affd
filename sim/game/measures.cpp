#include "sim/game/measures.h"

#include <cmath>
#include <utility>

namespace tellascope::game {

// Visits each content that the ISP's circle has any of, with the fraction that is available.
void Evaluator::for_available(const Allocation& allocation, Isp isp, const auto& visit) {
  for (const Isp near : problem_.graph.circle(isp)) {
    for (const auto& [content, fraction] : allocation[near]) {
      if (missed_[content] == untouched) missed_[touched_.emplace_back(content)] = 1;
      missed_[content] *= 1 - fraction;
    }
  }
  for (const Content content : touched_)
    visit(content, 1 - std::exchange(missed_[content], untouched));
  touched_.clear();
}

double Evaluator::served(const Allocation& allocation) {
  double sum = 0;
  for (Isp isp = 0; isp < allocation.size(); ++isp) {
    for_available(allocation, isp, [&](Content content, double available) {
      sum += problem_.demand.of(isp, content) * available;
    });
  }
  return sum;
}

std::vector<IspMeasures> Evaluator::measure(const Allocation& allocation, const Allocation& alone) {
  const auto& [graph, demand, capacities] = problem_;
  std::vector<IspMeasures> all(graph.size());
  std::vector<double> relayed(demand.contents());
  std::vector<double> offered(demand.contents());
  for (Isp isp = 0; isp < graph.size(); ++isp) {
    IspMeasures& measures = all[isp];
    measures.demand = demand.total(isp);
    for_available(allocation, isp, [&](Content content, double available) {
      measures.peering_gain += demand.size(content) * available / capacities[isp];
      measures.served += relayed[content] = demand.of(isp, content) * available;
      offered[content] = 0;
    });
    double served_alone = 0;
    for (const auto& [content, fraction] : alone[isp])
      served_alone += demand.of(isp, content) * fraction;
    measures.traffic_gain = served_alone > 0 ? measures.served / served_alone : NAN;
    for (const Isp near : graph.circle(isp))
      measures.peering_gain_bound += capacities[near] / capacities[isp];

    // Its own cache comes first, and its peers share the rest in proportion to what they hold.
    for (const auto& [content, fraction] : allocation[isp])
      relayed[content] -= demand.of(isp, content) * fraction;
    for (const Isp peer : graph.peers(isp)) {
      for (const auto& [content, fraction] : allocation[peer]) offered[content] += fraction;
    }
    for (const Isp peer : graph.peers(isp)) {
      for (const auto& [content, fraction] : allocation[peer]) {
        const double flow = relayed[content] * fraction / offered[content];
        all[peer].balance += flow;
        measures.balance -= flow;
      }
    }
  }
  return all;
}

}  // namespace tellascope::game
