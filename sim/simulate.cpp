#include "sim/simulate.h"

#include <algorithm>

#include "common/stack_distance.h"

namespace tellascope::sim {

std::vector<Tally> simulate(const Trace& trace, const PolicyChoice& policy, uint64_t capacity,
                            std::span<const size_t> marks) {
  FlatArray<uint32_t> next;
  if (policy.info().foresight == Foresight::next_request) next = trace.next_requests();
  const auto cache = policy.make(trace, capacity);
  cache->replay({trace, 0, marks.front(), next});
  std::vector<Tally> tallies;
  for (size_t i = 1; i < marks.size(); ++i)
    tallies.push_back(cache->replay({trace, marks[i - 1], marks[i], next}));
  return tallies;
}

Tally simulate(const Trace& trace, const PolicyChoice& policy, uint64_t capacity) {
  return simulate(trace, policy, capacity, std::array<size_t, 2>{0, trace.requests.size()}).front();
}

std::vector<Tally> lru_curve(const Trace& trace, const std::vector<uint64_t>& capacities,
                             size_t warm_up) {
  std::vector<uint64_t> sorted = capacities;
  std::ranges::sort(sorted);
  const auto first_at_least = [&](uint64_t bytes) {
    return std::ranges::lower_bound(sorted, bytes) - sorted.begin();
  };
  // The requests that first hit at each size. Here written_bytes adds up their objects' sizes.
  std::vector<Tally> first_hitting(sorted.size() + 1);
  Tally all;
  StackDistances distances(trace);
  for (size_t i = 0; i < trace.requests.size(); ++i) {
    const uint64_t size = trace.sizes[trace.requests[i]];
    const uint64_t distance = distances.next(trace.requests[i], size);
    if (i < warm_up) continue;
    all.add(trace.range(i).length, {0, size});
    first_hitting[first_at_least(distance)].add(trace.range(i).length, {0, size});
  }
  std::vector<Tally> by_size;
  for (size_t i = 0; i < sorted.size(); ++i) {
    all.hits += first_hitting[i].requests;
    all.hit_bytes += first_hitting[i].bytes;
    all.written_bytes -= first_hitting[i].written_bytes;
    by_size.push_back(all);
  }
  const uint64_t largest = trace.sizes.empty() ? 0 : std::ranges::max(trace.sizes);
  const std::array marks{warm_up, trace.requests.size()};
  std::vector<Tally> curve;
  curve.reserve(capacities.size());
  for (const uint64_t capacity : capacities) {
    curve.push_back(capacity >= largest
                        ? by_size[first_at_least(capacity)]
                        : simulate(trace, PolicyChoice("lru"), capacity, marks).front());
  }
  return curve;
}

}  // namespace tellascope::sim
