#include "tracegen/clusters.h"

#include <numeric>

namespace tellascope::tracegen {
namespace {

// Points sorted by latitude, so that a point's neighbours lie in a short band of them.
class PointCloud {
 public:
  PointCloud(std::span<const WeightedPoint> points, double radius_km)
      : points_(points),
        claimed_(points.size()),
        angle_(std::min(radius_km / earth_radius_km, std::numbers::pi)),
        min_dot_(std::cos(angle_) - 1e-15) {
    for (const WeightedPoint& point : points) directions_.push_back(Direction::of(point.at));
  }

  const Direction& direction(size_t i) const { return directions_[i]; }
  bool claimed(size_t i) const { return claimed_[i]; }
  void claim(size_t i) { claimed_[i] = true; }

  void for_unclaimed_near(const Direction& centre, const auto& visit) const {
    const double latitude = centre.coordinates().latitude;
    const double band = angle_ / Direction::radians_per_degree + 1e-6;
    size_t i =
        std::ranges::lower_bound(points_, latitude - band, {},
                                 [](const WeightedPoint& point) { return point.at.latitude; }) -
        points_.begin();
    for (; i < points_.size() && points_[i].at.latitude <= latitude + band; ++i) {
      if (directions_[i].dot(centre) >= min_dot_ && !claimed_[i]) visit(i);
    }
  }

  Direction shift_to_rest(Direction centre) const {
    constexpr int max_steps = 30;
    for (int step = 0; step < max_steps; ++step) {
      Direction sum;
      for_unclaimed_near(centre, [&](size_t i) { sum.add(directions_[i], points_[i].weight); });
      const double length = std::sqrt(sum.dot(sum));
      if (length < 1e-9) break;
      const Direction mean{sum.x / length, sum.y / length, sum.z / length};
      if (mean.x == centre.x && mean.y == centre.y && mean.z == centre.z) break;
      centre = mean;
    }
    return centre;
  }

 private:
  std::span<const WeightedPoint> points_;
  std::vector<Direction> directions_;
  std::vector<bool> claimed_;
  double angle_;
  double min_dot_;
};

std::vector<WeightedPoint> merge_equal_points(std::vector<WeightedPoint> points) {
  std::ranges::sort(points, {}, &WeightedPoint::at);
  std::vector<WeightedPoint> merged;
  for (const WeightedPoint& point : points) {
    if (merged.empty() || merged.back().at != point.at) merged.push_back({point.at, 0});
    merged.back().weight += point.weight;
  }
  return merged;
}

std::vector<size_t> heaviest_first(const std::vector<uint64_t>& weights) {
  std::vector<size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](size_t a, size_t b) { return weights[a] > weights[b]; });
  return order;
}

}  // namespace

std::vector<Direction> find_clusters(std::vector<WeightedPoint> points, double radius_km) {
  points = merge_equal_points(std::move(points));
  PointCloud cloud(points, radius_km);
  std::vector<uint64_t> density(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    cloud.for_unclaimed_near(cloud.direction(i), [&](size_t j) { density[i] += points[j].weight; });
  }
  std::vector<Direction> centres;
  for (const size_t seed : heaviest_first(density)) {
    if (cloud.claimed(seed)) continue;
    centres.push_back(cloud.shift_to_rest(cloud.direction(seed)));
    cloud.for_unclaimed_near(centres.back(), [&](size_t i) { cloud.claim(i); });
    cloud.claim(seed);
  }
  std::vector<uint64_t> weights(centres.size());
  for (const WeightedPoint& point : points)
    weights[nearest_centre(centres, point.at)] += point.weight;
  std::vector<Direction> sorted;
  for (const size_t i : heaviest_first(weights)) sorted.push_back(centres[i]);
  return sorted;
}

size_t nearest_centre(std::span<const Direction> centres, Coordinates point) {
  const Direction direction = Direction::of(point);
  return std::ranges::max_element(centres, {},
                                  [&](const Direction& centre) { return centre.dot(direction); }) -
         centres.begin();
}

}  // namespace tellascope::tracegen
