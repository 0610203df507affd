#pragma once

#include "sim/policy.h"

namespace tellascope::sim {

/// A base for policies that store a set of objects chosen in advance, each at its first request.
class StaticPolicy {
 public:
  StaticPolicy(size_t objects, const std::vector<ObjectId>& chosen) : chosen_(objects) {
    for (const ObjectId object : chosen) chosen_[object] = true;
  }

  bool admit(const Access& access, uint64_t /*free_bytes*/) const { return chosen_[access.object]; }
  void hit(const Access& /*access*/) {}
  void insert(const Access& /*access*/) {}
  static Item evict(const Access& /*incoming*/) {
    throw std::logic_error("the chosen objects do not fit");
  }

 private:
  std::vector<bool> chosen_;
};

}  // namespace tellascope::sim
