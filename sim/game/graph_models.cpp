#include "sim/game/graph_models.h"

#include <cmath>
#include <numeric>
#include <set>

namespace tellascope::game {
namespace {

size_t edges_for(size_t isps, double mean_degree) {
  return std::min<size_t>(std::lround(isps * mean_degree / 2), isps * (isps - 1) / 2);
}

std::vector<int> asp_degrees() {
  std::vector<int> degrees;
  for (int rank = 1; rank <= 87; ++rank)
    degrees.push_back(std::min<int>(62, std::lround(75.67 * std::pow(rank, -0.42))));
  // The law never falls to 1, so a straight tail is cut into it until the mean is right.
  const auto excess = [&] {
    return std::accumulate(degrees.begin(), degrees.end(), 0) -
           2 * static_cast<int>(edges_for(87, 18.48));
  };
  for (int hundredths = 1200; excess() > 0; --hundredths) {
    for (int from_end = 0; from_end < 87 && excess() > 0; ++from_end) {
      int& degree = degrees[86 - from_end];
      if (degree > 1 + from_end * hundredths / 100) --degree;
    }
  }
  return degrees;
}

// Havel and Hakimi's construction.
std::vector<Edge> edges_with_degrees(std::vector<int> left) {
  std::vector<Edge> edges;
  std::vector<Isp> order(left.size());
  std::iota(order.begin(), order.end(), 0);
  while (true) {
    std::ranges::stable_sort(order, std::greater(), [&](Isp isp) { return left[isp]; });
    if (left[order[0]] == 0) return edges;
    for (int i = std::exchange(left[order[0]], 0); i > 0; --i) {
      edges.emplace_back(std::minmax(order[0], order[i]));
      --left[order[i]];
    }
  }
}

}  // namespace

Graph complete_graph(size_t isps) {
  std::vector<Edge> edges;
  for (Isp a = 0; a < isps; ++a) {
    for (Isp b = 0; b < a; ++b) edges.emplace_back(a, b);
  }
  return {isps, edges};
}

Graph erdos_renyi_graph(size_t isps, double mean_degree, Random& random) {
  std::set<Edge> edges;
  while (edges.size() < edges_for(isps, mean_degree)) {
    const Isp a = random.below(isps);
    const Isp b = random.below(isps);
    if (a < b) edges.emplace(a, b);
  }
  return {isps, {edges.begin(), edges.end()}};
}

Graph barabasi_albert_graph(size_t isps, double mean_degree, Random& random) {
  std::vector<Edge> edges;
  const size_t wanted = edges_for(isps, mean_degree);
  for (Isp newcomer = 1; newcomer < isps; ++newcomer) {
    const size_t left = wanted - std::min(wanted, edges.size());
    const size_t links =
        std::clamp<size_t>((left + isps - newcomer - 1) / (isps - newcomer), 1, newcomer);
    std::set<Isp> chosen;
    while (chosen.size() < links) {
      // An end of a random edge is an ISP in proportion to its degree.
      const Edge edge = edges.empty() ? Edge() : edges[random.below(edges.size())];
      chosen.insert(random.chance(0.5) ? edge.first : edge.second);
    }
    for (const Isp peer : chosen) edges.emplace_back(newcomer, peer);
  }
  return {isps, edges};
}

Graph asp_look_alike(Random& random) {
  std::vector<Edge> edges = edges_with_degrees(asp_degrees());
  std::set<Edge> present(edges.begin(), edges.end());
  // Swapping the ends of two edges keeps every degree.
  for (int swaps = 0; swaps < 20'000 || Graph(87, edges).component_count() > 1; ++swaps) {
    Edge& one = edges[random.below(edges.size())];
    Edge& two = edges[random.below(edges.size())];
    const auto [c, d] = random.chance(0.5) ? two : Edge(two.second, two.first);
    const Edge new_one = std::minmax(one.first, c);
    const Edge new_two = std::minmax(one.second, d);
    if (&one == &two || one.first == c || one.second == d || present.contains(new_one) ||
        present.contains(new_two))
      continue;
    present.erase(std::exchange(one, new_one));
    present.erase(std::exchange(two, new_two));
    present.insert({new_one, new_two});
  }
  return {87, edges};
}

Graph toy_look_alike(int number) {
  std::vector<Edge> edges;
  for (Isp isp = 0; isp < 8; ++isp) {
    if (number == 3) edges.insert(edges.end(), {{isp, isp ^ 1}, {isp, isp ^ 2}, {isp, isp ^ 4}});
    if (number == 4) edges.insert(edges.end(), {{isp, (isp + 1) % 8}, {isp, isp ^ 4}});
    if (number <= 2 && isp < 7) edges.emplace_back(isp, isp + 1);
  }
  if (number == 2) edges.emplace_back(0, 6);
  return {8, edges};
}

}  // namespace tellascope::game
