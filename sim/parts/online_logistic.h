#pragma once

#include <array>
#include <cmath>
#include <numeric>

namespace tellascope::sim {

/// Logistic regression that learns from one example at a time, as an extended Kalman filter. It has
/// no step size: its own uncertainty sets how far an example moves it.
template <size_t Features>
class OnlineLogistic {
 public:
  using Vector = std::array<double, Features>;

  OnlineLogistic() { widen(1); }

  const Vector& weights() const { return weights_; }
  static double dot(const Vector& a, const Vector& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  /// Allows for the true weights having moved, with this variance.
  void widen(double variance) {
    for (size_t i = 0; i < Features; ++i) covariance_[i][i] += variance;
  }

  void learn(const Vector& example, bool positive) {
    Vector gain{};
    for (size_t i = 0; i < Features; ++i) {
      for (size_t j = 0; j < Features; ++j) gain[j] += covariance_[i][j] * example[i];
    }
    const double predicted = 1 / (1 + std::exp(-dot(weights_, example)));
    const double curvature = std::max(predicted * (1 - predicted), 0.01);
    const double damping = 1 / (1 + curvature * dot(gain, example));
    for (size_t i = 0; i < Features; ++i) {
      weights_[i] += gain[i] * damping * (positive - predicted);
      for (size_t j = 0; j < Features; ++j)
        covariance_[i][j] -= gain[i] * gain[j] * (curvature * damping);
    }
  }

 private:
  Vector weights_{};
  std::array<Vector, Features> covariance_{};
};

}  // namespace tellascope::sim
