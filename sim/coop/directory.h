#pragma once

#include "sim/coop/group.h"

namespace tellascope::sim {

/// Which members hold each of a group's objects, so that no request has to ask them all.
class Directory {
 public:
  explicit Directory(const Group& group)
      : first_slot_(group.first_slot), newest_(group.all.object_count(), none) {
    copies_.reserve(group.shared_ids.size());
    for (uint32_t member = 0; member < group.size(); ++member) {
      for (ObjectId object = 0; object < group.members[member].object_count(); ++object) {
        copies_.push_back({member, group.shared_id(member, object)});
      }
    }
  }

  void add(MergedGroup::Asker holder) {
    const uint32_t slot = slot_of(holder);
    Copy& copy = copies_[slot];
    copy.newer = none;
    copy.older = std::exchange(newest_[copy.shared_id], slot);
    if (copy.older != none) copies_[copy.older].newer = slot;
  }

  void remove(MergedGroup::Asker holder) {
    const Copy& copy = copies_[slot_of(holder)];
    (copy.newer == none ? newest_[copy.shared_id] : copies_[copy.newer].older) = copy.older;
    if (copy.older != none) copies_[copy.older].newer = copy.newer;
  }

  /// Visits the holders, the one that stored it last first, until `visit` returns false.
  void for_holders(ObjectId shared_id, const auto& visit) const {
    for (uint32_t slot = newest_[shared_id]; slot != none; slot = copies_[slot].older) {
      const uint32_t member = copies_[slot].member;
      if (!visit(MergedGroup::Asker{member, slot - first_slot_[member]})) return;
    }
  }

  void prefetch(ObjectId shared_id, MergedGroup::Asker asker) const {
    fetch_ahead(&newest_[shared_id]);
    fetch_ahead(&copies_[slot_of(asker)]);
  }
  /// Follows prefetch(), once that has had time to work.
  void prefetch_holder(ObjectId shared_id) const {
    if (newest_[shared_id] != none) fetch_ahead(&copies_[newest_[shared_id]]);
  }

 private:
  static constexpr uint32_t none = UINT32_MAX;
  struct Copy {
    uint32_t member;
    ObjectId shared_id;
    uint32_t newer = none;
    uint32_t older = none;
  };
  uint32_t slot_of(MergedGroup::Asker asker) const {
    return first_slot_[asker.member] + asker.object;
  }

  std::span<const uint32_t> first_slot_;
  FlatArray<uint32_t> newest_;
  FlatArray<Copy> copies_;
};

}  // namespace tellascope::sim
