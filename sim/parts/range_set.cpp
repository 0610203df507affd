#include "sim/parts/range_set.h"

#include <algorithm>
#include <utility>

namespace tellascope::sim {
namespace {

uint64_t end_of(ByteRange range) { return range.offset + range.length; }

}  // namespace

uint64_t RangeSet::bytes() const {
  uint64_t total = 0;
  for (const ByteRange& range : ranges_) total += range.length;
  return total;
}

uint64_t RangeSet::overlap(ByteRange range) const {
  uint64_t total = 0;
  for (const ByteRange& held : ranges_) {
    const uint64_t from = std::max(held.offset, range.offset);
    total += std::max(from, std::min(end_of(held), end_of(range))) - from;
  }
  return total;
}

RangeSet RangeSet::gaps_in(ByteRange range) const {
  RangeSet gaps;
  uint64_t from = range.offset;
  for (const ByteRange& held : ranges_) {
    if (held.offset >= end_of(range)) break;
    if (held.offset > from) gaps.ranges_.push_back({from, held.offset - from});
    from = std::max(from, end_of(held));
  }
  if (from < end_of(range)) gaps.ranges_.push_back({from, end_of(range) - from});
  return gaps;
}

void RangeSet::add(ByteRange range) {
  if (range.length == 0) return;
  const auto first = std::ranges::lower_bound(ranges_, range.offset, {}, end_of);
  const auto last = std::ranges::upper_bound(ranges_, end_of(range), {}, &ByteRange::offset);
  if (first == last) {
    ranges_.insert(first, range);
    return;
  }
  const uint64_t from = std::min(range.offset, first->offset);
  *first = {from, std::max(end_of(range), end_of(*(last - 1))) - from};
  ranges_.erase(first + 1, last);
}

uint64_t RangeSet::subtract(const RangeSet& other) {
  const RangeSet before = std::exchange(*this, {});
  for (const ByteRange& range : before) {
    for (const ByteRange& gap : other.gaps_in(range)) ranges_.push_back(gap);
  }
  return before.bytes() - bytes();
}

uint64_t RangeSet::trim(uint64_t bytes, uint64_t grain) {
  uint64_t removed = 0;
  while (removed < bytes && !ranges_.empty()) {
    ByteRange& last = ranges_.back();
    const uint64_t wanted = std::min(last.length, bytes - removed);
    const uint64_t cut = std::max(last.offset, (end_of(last) - wanted) / grain * grain);
    removed += end_of(last) - cut;
    last.length = cut - last.offset;
    if (last.length == 0) ranges_.pop_back();
  }
  return removed;
}

}  // namespace tellascope::sim
