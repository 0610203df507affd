#include "geoip/range_table.h"

#include <boost/unordered/unordered_flat_map.hpp>

#include "common/console.h"
#include "geoip/range_columns.h"

namespace tellascope::geoip {
namespace {

struct NumberedRange {
  Uint128 first;
  Uint128 last;
  uint32_t record;
};

// Cuts ranges so that none overlap: each lies on top of those that began before it.
std::vector<NumberedRange> flatten(std::vector<NumberedRange> ranges) {
  std::ranges::stable_sort(ranges, [](const NumberedRange& a, const NumberedRange& b) {
    return a.first != b.first ? a.first < b.first : a.last > b.last;
  });
  std::vector<NumberedRange> flat;
  std::vector<NumberedRange> open;
  Uint128 next = 0;
  const auto emit_through = [&](Uint128 limit) {
    while (!open.empty() && next <= limit) {
      const NumberedRange top = open.back();
      const Uint128 last = std::min(top.last, limit);
      if (top.last <= limit) open.pop_back();
      if (last < next) continue;
      flat.push_back({next, last, top.record});
      if (last == limit) break;
      next = last + 1;
    }
  };
  for (const NumberedRange& range : ranges) {
    if (range.first > 0) emit_through(range.first - 1);
    next = range.first;
    open.push_back(range);
  }
  emit_through(~Uint128{0});
  return flat;
}

class RangeTable final : public GeoSource {
 public:
  explicit RangeTable(InputFile file) {
    const std::string path = file.path();
    RangeRows rows(std::move(file));
    boost::unordered_flat_map<std::string, uint32_t> record_numbers;
    std::vector<NumberedRange> ranges;
    std::string key;
    while (auto row = rows.next()) {
      const auto& [asn, as_name, place] = row->record;
      key.clear();
      put(key, asn);
      put(key, place.coordinates.value_or(Coordinates{}));
      for (const auto* text : {&as_name, &place.country, &place.region, &place.city}) {
        put_sized(key, *text);
      }
      const auto [entry, is_new] = record_numbers.try_emplace(key, records_.size());
      if (is_new) records_.push_back(std::move(row->record));
      ranges.push_back({row->range.first.number(), row->range.last.number(), entry->second});
    }
    if (ranges.empty()) throw Error("{}: the table has no rows", path);
    ranges_ = flatten(std::move(ranges));
    layout_ = rows.layout();
  }

  Answer look_up(const Address& address) override {
    const auto found =
        std::ranges::lower_bound(ranges_, address.number(), {}, &NumberedRange::last);
    if (found == ranges_.end() || found->first > address.number()) {
      return {{address, address}, nullptr};
    }
    return {{Address::from_number(found->first), Address::from_number(found->last)},
            &records_[found->record]};
  }

  std::string layout() const override { return layout_; }

 private:
  std::vector<GeoRecord> records_;
  std::vector<NumberedRange> ranges_;
  std::string layout_;
};

}  // namespace

std::unique_ptr<GeoSource> read_range_table(InputFile file) {
  return std::make_unique<RangeTable>(std::move(file));
}

}  // namespace tellascope::geoip
