#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace tellascope::game {

using Isp = uint32_t;
using Edge = std::pair<Isp, Isp>;

/// Who peers with whom.
class Graph {
 public:
  /// Repeated edges count once, and loops not at all.
  Graph(std::vector<std::string> names, const std::vector<Edge>& edges);
  /// The ISPs are named 1, 2 and so on.
  Graph(size_t isps, const std::vector<Edge>& edges);

  size_t size() const { return names_.size(); }
  const std::string& name(Isp isp) const { return names_[isp]; }
  size_t degree(Isp isp) const { return circles_[isp].size() - 1; }
  /// The ISP itself, then its peers in order.
  std::span<const Isp> circle(Isp isp) const { return circles_[isp]; }
  std::span<const Isp> peers(Isp isp) const { return circle(isp).subspan(1); }
  size_t edge_count() const;
  size_t component_count() const;

  /// The ISPs from the best connected down.
  std::vector<Isp> by_degree() const;
  /// These ISPs, in this order, with the edges among them.
  Graph only(const std::vector<Isp>& isps) const;

  /// A number of disjoint dominating sets that the graph is sure to have. It is the lower bound of
  /// eq. 14, found greedily since the domatic number itself is NP-hard.
  size_t domatic_lower_bound() const;

 private:
  std::vector<std::string> names_;
  std::vector<std::vector<Isp>> circles_;
};

}  // namespace tellascope::game
