#pragma once

#include "common/trace.h"

namespace tellascope::sim {

/// The streams of several caches, with their objects matched up by id and size.
struct Group {
  explicit Group(std::vector<Trace> traces);

  size_t size() const { return members.size(); }
  /// The group's number for a member's object.
  ObjectId shared_id(size_t member, ObjectId object) const {
    return shared_ids[first_slot[member] + object];
  }

  std::vector<Trace> members;
  /// The group's objects. It has requests only in a MergedGroup.
  Trace all;
  /// Each member's objects in turn, beginning at its `first_slot`.
  FlatArray<ObjectId> shared_ids;
  std::vector<uint32_t> first_slot;
};

/// A group with its requests in order of time. Each member keeps its own order, and members whose
/// times tie take turns.
struct MergedGroup : Group {
  explicit MergedGroup(std::vector<Trace> traces, Times times = Times::drop);

  struct Asker {
    uint32_t member;
    /// The member's own number for the object.
    ObjectId object;
  };
  /// One for each of `all.requests`.
  FlatArray<Asker> askers;
};

}  // namespace tellascope::sim
