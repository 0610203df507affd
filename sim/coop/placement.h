#pragma once

#include "sim/coop/group.h"
#include "sim/registry.h"

namespace tellascope::sim {

inline constexpr uint32_t placed_nowhere = UINT32_MAX;

/// For a policy that chooses its contents in advance: lets it choose as one cache of the group's
/// whole size, and says for each object which member holds it. Objects are placed largest first,
/// with the member that asks for them most if it has room, and otherwise where most room is left.
FlatArray<uint32_t> place_in_group(const MergedGroup& group, const PolicyChoice& policy,
                                   std::vector<uint64_t> room);

}  // namespace tellascope::sim
