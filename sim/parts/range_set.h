#pragma once

#include <boost/container/small_vector.hpp>

#include "common/trace.h"

namespace tellascope::sim {

/// Some of an object's bytes, as sorted ranges that do not touch.
// NOLINTNEXTLINE(bugprone-exception-escape): moving a small_vector of one cannot allocate.
class RangeSet {
 public:
  RangeSet() = default;
  explicit RangeSet(ByteRange range) { add(range); }

  bool empty() const { return ranges_.empty(); }
  uint64_t bytes() const;
  /// How many bytes of `range` are in the set.
  uint64_t overlap(ByteRange range) const;
  /// The parts of `range` that are not in the set.
  RangeSet gaps_in(ByteRange range) const;

  void add(ByteRange range);
  /// Removes what `other` holds, and returns how many bytes that was.
  uint64_t subtract(const RangeSet& other);
  /// Removes at least `bytes` from the end, or all there is, cutting only at multiples of `grain`.
  /// Returns how many bytes went.
  uint64_t trim(uint64_t bytes, uint64_t grain);

  auto begin() const { return ranges_.begin(); }
  auto end() const { return ranges_.end(); }

 private:
  boost::container::small_vector<ByteRange, 1> ranges_;
};

}  // namespace tellascope::sim
