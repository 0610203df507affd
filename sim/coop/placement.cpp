#include "sim/coop/placement.h"

#include <algorithm>

namespace tellascope::sim {

FlatArray<uint32_t> place_in_group(const MergedGroup& group, const PolicyChoice& policy,
                                   std::vector<uint64_t> room) {
  const Trace& all = group.all;
  uint64_t total = 0;
  for (const uint64_t capacity : room) total = std::min<uint64_t>(total + capacity, INT64_MAX);
  // An object that no one member can hold must not take a place in the choice.
  Trace choosable = all;
  const uint64_t largest = std::ranges::max(room);
  for (uint64_t& size : choosable.sizes) size = size > largest ? UINT64_MAX : size;
  const auto pooled = policy.make(choosable, total);
  pooled->replay({choosable, 0, all.requests.size()});

  std::vector<std::pair<uint32_t, uint32_t>> keenest(all.object_count());
  for (uint32_t member = 0; member < group.size(); ++member) {
    const auto counts = group.members[member].request_counts();
    for (ObjectId object = 0; object < counts.size(); ++object) {
      auto& [most, asker] = keenest[group.shared_id(member, object)];
      if (counts[object] > most) std::tie(most, asker) = std::pair(counts[object], member);
    }
  }
  std::vector<ObjectId> chosen;
  for (ObjectId object = 0; object < all.object_count(); ++object) {
    if (pooled->holds(object)) chosen.push_back(object);
  }
  std::ranges::stable_sort(chosen, std::greater(),
                           [&](ObjectId object) { return all.sizes[object]; });
  FlatArray<uint32_t> holders(all.object_count(), placed_nowhere);
  for (const ObjectId object : chosen) {
    uint32_t member = keenest[object].second;
    if (room[member] < all.sizes[object]) member = std::ranges::max_element(room) - room.begin();
    if (room[member] < all.sizes[object]) continue;
    room[member] -= all.sizes[object];
    holders[object] = member;
  }
  return holders;
}

}  // namespace tellascope::sim
