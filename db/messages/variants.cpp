#include "db/messages/variants.h"

#include "common/flat_array.h"
#include "common/parallel.h"
#include "db/packing/lookup.h"

namespace tellascope::db {
namespace {

constexpr uint32_t unnumbered = UINT32_MAX;

// Finds an owner's stored variants among the chunk's items.
class StoredVariants {
 public:
  StoredVariants(Study& study, const VariantTable& table, std::span<Variant> items)
      : table_(table),
        items_(items),
        first_(study, table.name, "id", table.columns),
        others_(study, fmt::format("SELECT id, {} FROM {} WHERE id < ?1 AND id > ?1 - (1 << 31)",
                                   table.columns, table.name)) {}

  /// Numbers those of the `count` items that are stored. If any is not, returns the next number.
  uint32_t match(uint32_t sibling, size_t count) {
    const uint32_t owner = items_[sibling].owner;
    const auto take = [&](const Statement& row) {
      const auto item = table_.find(row, sibling);
      if (item) items_[*item].number = Variant::of_row(row.integer(0)).number;
      count -= item.has_value();
    };
    if (const Statement* const row = first_.find(int64_t{owner})) take(*row);
    if (count == 0) return 0;
    uint32_t next = 1;
    // The highest number comes first.
    for (others_.with(-(int64_t{owner} << 31)); count > 0 && others_.next();) {
      next = std::max(next, Variant::of_row(others_.integer(0)).number + 1);
      if (owner == 0) break;
      take(others_);
    }
    return next;
  }

 private:
  const VariantTable& table_;
  std::span<Variant> items_;
  Lookup<int64_t> first_;
  Statement others_;
};

}  // namespace

uint32_t take_id(const Study& study, uint32_t& last) {
  if (last == INT32_MAX)
    throw Error("{}: a study holds at most 2^31 objects, and as many peers", study.path());
  return ++last;
}

void store_variants(Study& study, const VariantTable& table, std::span<Variant> items) {
  struct Item {
    uint32_t owner;
    uint32_t position;
    auto operator<=>(const Item&) const = default;
  };
  FlatArray<Item> order(items.size());
  for (uint32_t i = 0; i < items.size(); ++i) {
    order[i] = {items[i].owner, i};
    items[i].number = unnumbered;
  }
  if (!std::ranges::is_sorted(order)) parallel_sort(order, std::less());

  FlatArray<uint32_t> added;
  {
    StoredVariants stored(study, table, items);
    for (size_t start = 0, end = 0; start < order.size(); start = end) {
      const uint32_t owner = order[start].owner;
      while (end < order.size() && order[end].owner == owner) ++end;
      if (owner <= table.last_old_owner) {
        const auto ahead = [&](size_t by) {
          return order[std::min(end + by, order.size() - 1)].position;
        };
        fetch_ahead(&items[ahead(16)]);
        table.fetch(ahead(16), false);
        table.fetch(ahead(8), true);
      }
      uint32_t next =
          owner > table.last_old_owner ? 0 : stored.match(order[start].position, end - start);
      for (size_t i = start; i < end; ++i) {
        Variant& item = items[order[i].position];
        if (item.number != unnumbered) continue;
        item.number = take_id(study, next) - 1;
        added.push_back(order[i].position);
      }
    }
  }
  const int columns = static_cast<int>(std::ranges::count(table.columns, ',')) + 2;
  BulkInsert(study, fmt::format("{} (id, {})", table.name, table.columns), columns)
      .insert(added.size(), [&](Statement& row, size_t i) {
        row.lend(items[added[i]].row());
        table.lend(row, added[i]);
      });
}

}  // namespace tellascope::db
