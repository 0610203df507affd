#include "sim/simulate.h"

#include <array>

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

}  // namespace tellascope::sim
