#pragma once

#include "common/trace.h"
#include "tests/support/test.h"

namespace tellascope::test {

inline Trace trace_of(const std::vector<Request>& requests, const std::string& name = "test") {
  TraceBuilder builder(name, Times::keep);
  builder.add(requests);
  return std::move(builder).finish();
}

/// Skewed requests for up to `objects` objects of 1 to `largest` bytes. An object has the same size
/// under every seed. With `ranges`, half of the requests are for a part.
inline Trace random_trace(uint64_t seed, size_t requests, uint64_t objects, uint64_t largest,
                          bool ranges = false) {
  Random random(seed);
  std::vector<Request> list;
  for (Micros time = 0; list.size() < requests;) {
    const uint64_t id = random.below(1 + random.below(objects));
    Request& request =
        list.emplace_back(Request{time += random.below(3), id, 1 + mix_bits(id) % largest});
    if (!ranges || request.size == 1 || random.chance(0.5)) continue;
    request.length = 1 + random.below(request.size - 1);
    request.offset = random.below(request.size - request.length + 1);
  }
  return trace_of(list, fmt::format("seed {}", seed));
}

}  // namespace tellascope::test
