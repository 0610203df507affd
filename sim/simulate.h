#pragma once

#include "sim/registry.h"

namespace tellascope::sim {

/// Replays the trace through one cache, and gives a tally for each stretch between neighbouring
/// `marks`, which are positions in rising order. Requests before the first mark only warm it up.
std::vector<Tally> simulate(const Trace& trace, const PolicyChoice& policy, uint64_t capacity,
                            std::span<const size_t> marks);

/// The same for the whole trace.
Tally simulate(const Trace& trace, const PolicyChoice& policy, uint64_t capacity);

/// LRU at every one of these sizes, from one pass over the trace. Sizes below the largest object
/// break LRU's stack property, so those are simulated singly.
std::vector<Tally> lru_curve(const Trace& trace, const std::vector<uint64_t>& capacities,
                             size_t warm_up = 0);

}  // namespace tellascope::sim
