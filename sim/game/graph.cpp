#include "sim/game/graph.h"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <numeric>
#include <ranges>

namespace tellascope::game {
namespace {

std::vector<std::string> numbered_names(size_t count) {
  std::vector<std::string> names;
  while (names.size() < count) names.push_back(std::to_string(names.size() + 1));
  return names;
}

}  // namespace

Graph::Graph(size_t isps, const std::vector<Edge>& edges) : Graph(numbered_names(isps), edges) {}

Graph::Graph(std::vector<std::string> names, const std::vector<Edge>& edges)
    : names_(std::move(names)), circles_(names_.size()) {
  for (const auto& [a, b] : edges) {
    if (a == b) continue;
    circles_[a].push_back(b);
    circles_[b].push_back(a);
  }
  for (Isp isp = 0; isp < size(); ++isp) {
    std::vector<Isp>& circle = circles_[isp];
    std::ranges::sort(circle);
    circle.erase(std::unique(circle.begin(), circle.end()), circle.end());
    circle.insert(circle.begin(), isp);
  }
}

size_t Graph::edge_count() const {
  size_t ends = 0;
  for (Isp isp = 0; isp < size(); ++isp) ends += degree(isp);
  return ends / 2;
}

size_t Graph::component_count() const {
  boost::disjoint_sets_with_storage<> sets(size());
  for (size_t isp = 0; isp < size(); ++isp) {
    for (const size_t peer : peers(isp)) sets.union_set(isp, peer);
  }
  size_t count = 0;
  for (size_t isp = 0; isp < size(); ++isp) count += sets.find_set(isp) == isp;
  return count;
}

std::vector<Isp> Graph::by_degree() const {
  std::vector<Isp> order(size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Isp isp) { return degree(isp); });
  return order;
}

Graph Graph::only(const std::vector<Isp>& isps) const {
  std::vector<Isp> renumbered(size(), UINT32_MAX);
  std::vector<std::string> names;
  std::vector<Edge> edges;
  for (const Isp isp : isps) {
    renumbered[isp] = names.size();
    names.push_back(names_[isp]);
    for (const Isp peer : peers(isp)) {
      if (renumbered[peer] != UINT32_MAX) edges.emplace_back(renumbered[isp], renumbered[peer]);
    }
  }
  return {std::move(names), edges};
}

size_t Graph::domatic_lower_bound() const {
  std::vector<bool> used(size());
  const std::vector<Isp> order = by_degree();
  // With no ISP alone, a maximal independent set and the rest are always two.
  const size_t sure = degree(order.back()) > 0 ? 2 : 1;
  for (size_t sets = 0;; ++sets) {
    std::vector<bool> covered(size());
    const auto would_cover = [&](Isp isp) {
      return used[isp]
                 ? 0
                 : std::ranges::count_if(circle(isp), [&](Isp other) { return !covered[other]; });
    };
    for (const Isp isp : std::views::reverse(order)) {
      if (covered[isp]) continue;
      const Isp best = std::ranges::max(circle(isp), {}, would_cover);
      if (used[best]) return std::max(sets, sure);
      used[best] = true;
      for (const Isp other : circle(best)) covered[other] = true;
    }
  }
}

}  // namespace tellascope::game
