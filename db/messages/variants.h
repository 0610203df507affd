#pragma once

#include "db/messages/hit_blocks.h"

namespace tellascope::db {

/// How a chunk's servents or files relate to the rows of their table.
struct VariantTable {
  std::string_view name;
  /// All but the id.
  std::string_view columns;
  /// Owners up to this one have rows already.
  uint32_t last_old_owner;
  /// The chunk's item that equals a stored row, whose first column is its id. `sibling` is an item
  /// with the same owner.
  std::function<std::optional<uint32_t>(const Statement& row, uint32_t sibling)> find;
  std::function<void(Statement& row, uint32_t item)> lend;
  /// Starts fetching an item, and if it is `near` its use, also what it points to.
  std::function<void(uint32_t item, bool near)> fetch;
};

/// Numbers each item among its owner's variants, and stores those that are new. Owners must be set.
/// Owner 0 has too many variants to search, so its items are always new.
void store_variants(Study& study, const VariantTable& table, std::span<Variant> items);

/// A new id after `last`. Throws Error if the study can hold no more.
uint32_t take_id(const Study& study, uint32_t& last);

}  // namespace tellascope::db
