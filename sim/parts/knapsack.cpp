#include "sim/parts/knapsack.h"

#include <algorithm>

#include "common/address.h"

namespace tellascope::sim {
namespace {

struct Candidate {
  ObjectId object;
  uint64_t size;
  uint64_t worth;
};

// Depth-first branch and bound, whose first leaf is the greedy choice.
class KnapsackSearch {
 public:
  KnapsackSearch(std::span<const Candidate> candidates, uint64_t capacity)
      : candidates_(candidates), room_(capacity) {}

  std::vector<size_t> run() {
    constexpr uint64_t extra_steps = 2'000'000;
    for (size_t next = 0; steps_ < candidates_.size() + extra_steps;) {
      descend(next);
      if (worth_ > best_worth_) keep_as_best();
      if (taken_.empty()) break;
      next = taken_.back() + 1;
      room_ += candidates_[taken_.back()].size;
      worth_ -= candidates_[taken_.back()].worth;
      taken_.pop_back();
      shared_with_best_ = std::min(shared_with_best_, taken_.size());
    }
    return best_;
  }

 private:
  void descend(size_t next) {
    for (; next < candidates_.size(); ++next, ++steps_) {
      const auto& [object, size, worth] = candidates_[next];
      // No later candidate is worth more per byte than this one.
      if (worth_ + Uint128{room_} * worth / size <= best_worth_) return;
      if (size > room_) continue;
      taken_.push_back(next);
      room_ -= size;
      worth_ += worth;
    }
  }

  void keep_as_best() {
    best_worth_ = worth_;
    best_.resize(shared_with_best_);
    best_.insert(best_.end(), taken_.begin() + shared_with_best_, taken_.end());
    shared_with_best_ = taken_.size();
  }

  std::span<const Candidate> candidates_;
  uint64_t room_;
  uint64_t worth_ = 0;
  uint64_t best_worth_ = 0;
  uint64_t steps_ = 0;
  std::vector<size_t> taken_;
  std::vector<size_t> best_;
  size_t shared_with_best_ = 0;
};

}  // namespace

FlatArray<uint64_t> bytes_after_first_request(const Trace& trace) {
  FlatArray<uint64_t> bytes(trace.object_count());
  std::vector<bool> seen(trace.object_count());
  for (size_t i = 0; i < trace.requests.size(); ++i) {
    const ObjectId object = trace.requests[i];
    if (seen[object]) bytes[object] += trace.range(i).length;
    seen[object] = true;
  }
  return bytes;
}

std::vector<ObjectId> choose_most_worth(std::span<const uint64_t> worth,
                                        std::span<const uint64_t> sizes, uint64_t capacity) {
  std::vector<Candidate> candidates;
  for (ObjectId object = 0; object < worth.size(); ++object) {
    if (worth[object] > 0 && sizes[object] <= capacity)
      candidates.push_back({object, sizes[object], worth[object]});
  }
  // Of equally dense objects the large go first, which leaves the small to fill the last gap.
  std::ranges::sort(candidates, [](const Candidate& a, const Candidate& b) {
    return std::tuple(Uint128{a.worth} * b.size, a.size, b.object) >
           std::tuple(Uint128{b.worth} * a.size, b.size, a.object);
  });
  std::vector<ObjectId> chosen;
  for (const size_t i : KnapsackSearch(candidates, capacity).run())
    chosen.push_back(candidates[i].object);
  return chosen;
}

}  // namespace tellascope::sim
