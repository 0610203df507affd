#pragma once

#include "common/trace.h"
#include "tracegen/synthesis/workload.h"

namespace tellascope::tracegen {

/// When one request comes, after its object's birth: on a linear rise that lasts `rise`, or on the
/// exponential fall after it.
double draw_age(Random& random, double rise);

/// A workload's requests, generated once and sent for any AS or city.
class SyntheticRequests {
 public:
  static constexpr uint32_t any = UINT32_MAX;

  explicit SyntheticRequests(Workload workload);

  /// ASes and cities count from 0.
  void send(uint32_t as, uint32_t city, const RequestSink& sink) const;

 private:
  struct Draw {
    Micros time;
    uint32_t rank;
    uint16_t as;
    uint16_t city;
    auto operator<=>(const Draw&) const = default;
  };
  uint64_t object_of(const Draw& draw) const;
  uint64_t size_of(uint64_t object, uint32_t rank) const;
  Micros draw_time(Random& random, uint64_t object) const;
  void apply_stack_model(uint16_t as, const WeightedChoice& ranks);

  Workload workload_;
  std::vector<WeightedChoice> peak_choices_;
  FlatArray<Draw> draws_;
};

}  // namespace tellascope::tracegen
