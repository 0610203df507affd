// A program outside Tellascope that adds a policy, and sets it against LRU on the results of a
// QUERYHIT that it decodes.
#include <fmt/core.h>

#include "crawler/wire/query_hit.h"
#include "sim/policy.h"
#include "sim/simulate.h"

namespace {

using namespace tellascope;

struct LargestFirst : sim::RankedPolicy {
  using RankedPolicy::RankedPolicy;

  void hit(const sim::Access& /*access*/) {}
  void insert(const sim::Access& access) {
    ranking_.set(access.object, -static_cast<double>(access.size));
  }
};

const bool added = sim::add_policy<LargestFirst>({"largest-first", "Evicts the largest object."});

std::string sample_hit() {
  wire::QueryHit hit;
  for (const uint32_t size : {1, 2, 8, 7, 1, 2}) hit.results.push_back({size, size, "file"});
  return wire::encode_query_hit(hit);
}

}  // namespace

int main() {
  const std::string payload = sample_hit();
  const wire::QueryHit hit = wire::parse_query_hit(payload).value_or(wire::QueryHit{});
  std::vector<Request> requests;
  requests.reserve(hit.results.size());
  for (const wire::Result& result : hit.results) requests.push_back({0, result.index, result.size});
  TraceBuilder builder("example", Times::drop);
  builder.add(requests);
  const Trace trace = std::move(builder).finish();
  for (const char* policy : {"lru", "largest-first"}) {
    fmt::print("{}: {} hits\n", policy, sim::simulate(trace, sim::PolicyChoice(policy), 11).hits);
  }
}
