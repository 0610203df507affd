#include "common/math/distributions.h"

#include <numeric>

#include "common/math/portable_math.h"

namespace tellascope {

double draw_exponential(Random& random) { return -portable::log(1 - random.uniform()); }

double draw_normal(Random& random) {
  while (true) {
    const double x = 2 * random.uniform() - 1;
    const double y = 2 * random.uniform() - 1;
    const double square = x * x + y * y;
    if (square > 0 && square < 1) return x * std::sqrt(-2 * portable::log(square) / square);
  }
}

double MandelbrotZipf::weight(double rank) const { return portable::pow(rank + q, -alpha); }

std::vector<double> MandelbrotZipf::probabilities(size_t objects) const {
  std::vector<double> shares(objects);
  for (size_t i = 0; i < objects; ++i) shares[i] = weight(i + 1);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

double MandelbrotZipf::sum_over_ranks(double objects, double requests,
                                      const std::function<double(double)>& term) const {
  // Ranks within 1% of each other are taken together.
  const auto sum_by_weight = [&](const auto& of_weight) {
    double sum = 0;
    for (double first = 1; first <= objects;) {
      const double count = std::min(std::floor(first / 100) + 1, objects - first + 1);
      sum += count * of_weight(weight(first + (count - 1) / 2));
      first += count;
    }
    return sum;
  };
  const double scale = requests / sum_by_weight([](double share) { return share; });
  return sum_by_weight([&](double share) { return term(scale * share); });
}

double MandelbrotZipf::expected_distinct(double objects, double requests) const {
  return sum_over_ranks(objects, requests, [](double mean) { return 1 - portable::exp(-mean); });
}

size_t MandelbrotZipf::objects_for_distinct(double distinct, double requests, size_t most) const {
  size_t low = 1;
  while (low < most) {
    const size_t middle = (low + most) / 2;
    if (expected_distinct(middle, requests) < distinct - 0.5) {
      low = middle + 1;
    } else {
      most = middle;
    }
  }
  return low;
}

WeightedChoice::WeightedChoice(std::span<const double> weights) : slots_(weights.size()) {
  const double scale = weights.size() / std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<double> fill(weights.size());
  std::vector<uint32_t> under;
  std::vector<uint32_t> over;
  for (uint32_t i = 0; i < weights.size(); ++i) {
    fill[i] = weights[i] * scale;
    slots_[i] = {0, i};
    (fill[i] < 1 ? under : over).push_back(i);
  }
  while (!under.empty() && !over.empty()) {
    const uint32_t small = under.back();
    const uint32_t large = over.back();
    under.pop_back();
    slots_[small] = {static_cast<uint32_t>(std::max(fill[small], 0.0) * 0x1p32), large};
    fill[large] -= 1 - fill[small];
    if (fill[large] >= 1) continue;
    over.pop_back();
    under.push_back(large);
  }
}

}  // namespace tellascope
