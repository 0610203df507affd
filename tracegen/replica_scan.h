#pragma once

#include <set>

#include "common/address.h"
#include "tracegen/recipe.h"

namespace tellascope::tracegen {

struct Replica {
  Address address;
  int64_t sighting;
  /// Counts the study's objects from 0 in order of SHA-1.
  uint32_t object_rank;
  bool from_spammer;
};

/// Reads every replica under this identity, in order of SHA-1. The reading runs on a thread of its
/// own, so `take` must leave the study alone.
void scan_replicas(db::Study& study, Identity identity,
                   const std::set<std::string, std::less<>>& spammers,
                   const std::function<void(const std::vector<Replica>&)>& take);

}  // namespace tellascope::tracegen
