#pragma once

#include "sim/cache.h"

namespace tellascope::sim {

/// By object, the bytes that a cache which never evicts it would serve: all but its first request.
FlatArray<uint64_t> bytes_after_first_request(const Trace& trace);

/// The objects of most total worth that fit. The search is exact if it ends within a fixed number
/// of steps, as it does for a few dozen objects. Otherwise it is at least as good as taking objects
/// by worth per byte, which falls short of the best by less than one object's worth.
std::vector<ObjectId> choose_most_worth(std::span<const uint64_t> worth,
                                        std::span<const uint64_t> sizes, uint64_t capacity);

}  // namespace tellascope::sim
