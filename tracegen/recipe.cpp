#include "tracegen/recipe.h"

#include "common/text.h"
#include "tracegen/stream_store.h"

namespace tellascope::tracegen {
namespace {

std::string_view identity_name(Identity identity) {
  return identity == Identity::address ? "address" : "servent";
}

}  // namespace

bool Recipe::builds(StreamKind kind) const {
  return std::ranges::count(split(kinds, ','), kind_names[static_cast<size_t>(kind)]) > 0;
}

void Recipe::check() const {
  for (const std::string_view kind : split(kinds, ',')) {
    if (std::ranges::count(kind_names, kind) == 0) {
      throw UsageError("'{}' is not a kind of stream: all, as, city, pop or country", kind);
    }
  }
  if (split(kinds, ',').empty()) throw UsageError("--kinds names no kind of stream");
  if (since && until && *since >= *until) throw UsageError("--since must be before --until");
  if (!(pop_radius_km > 0)) throw UsageError("--pop-radius must be more than 0");
  if (spam_share && !(*spam_share > 0 && *spam_share < 1)) {
    throw UsageError("--spam-share must lie between 0 and 1");
  }
  if (prefix != to_printable(prefix) || prefix.find_first_of("*?[") != std::string::npos) {
    throw UsageError("--name must be printable text without *, ? or [");
  }
  if (!region.empty()) std::ignore = Region(region);
}

std::string Recipe::describe() const {
  std::string text = fmt::format("--identity {}", identity_name(identity));
  if (since) text += " --since " + format_time(*since);
  if (until) text += " --until " + format_time(*until);
  if (min_size > 0) text += fmt::format(" --min-size {}", min_size);
  if (min_requests > 1) text += fmt::format(" --min-requests {}", min_requests);
  if (spam_share) text += fmt::format(" --spam-filter --spam-share {}", *spam_share);
  if (!city.empty()) text += fmt::format(" --city '{}'", city);
  if (!region.empty()) text += " --region " + region;
  if (top > 0) text += fmt::format(" --top {}", top);
  if (builds(StreamKind::pop)) text += fmt::format(" --pop-radius {}", pop_radius_km);
  if (!drawn_pops.empty()) text += fmt::format(" --pops ({} rectangles)", drawn_pops.size());
  return text;
}

void save_recipe(db::Study& study, const Recipe& recipe) {
  study.run("INSERT INTO recipes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", recipe.prefix,
            study.state("revision"), recipe.kinds, recipe.since, recipe.until, recipe.min_size,
            recipe.min_requests, identity_name(recipe.identity), recipe.spam_share,
            db::or_null(recipe.city), db::or_null(recipe.region), db::unless_zero(recipe.top),
            recipe.pop_radius_km);
  for (const auto& [asn, name, bounds] : recipe.drawn_pops) {
    study.run("INSERT INTO drawn_pops VALUES (?, ?, ?, ?, ?, ?, ?)", recipe.prefix, asn, name,
              bounds.south, bounds.west, bounds.north, bounds.east);
  }
}

std::vector<Recipe> load_recipes(db::Study& study) {
  std::vector<Recipe> recipes;
  auto rows = study.query(
      "SELECT prefix, kinds, since, until, min_size, min_requests, identity, spam_share, city, "
      "region, top, pop_radius FROM recipes ORDER BY prefix");
  while (rows.next()) {
    const auto count = [&](int column) { return static_cast<uint64_t>(rows.integer(column)); };
    Recipe& recipe = recipes.emplace_back(
        Recipe{rows.text(0), rows.text(1), rows.get<Micros>(2), rows.get<Micros>(3), count(4),
               count(5), rows.bytes(6) == "servent" ? Identity::servent : Identity::address,
               rows.get<double>(7), rows.text(8), rows.text(9), count(10), rows.real(11)});
    auto pops = study.query(
        "SELECT asn, name, south, west, north, east FROM drawn_pops WHERE prefix = ? ORDER BY "
        "rowid",
        recipe.prefix);
    while (pops.next()) {
      recipe.drawn_pops.push_back({static_cast<uint32_t>(pops.integer(0)),
                                   pops.text(1),
                                   {pops.real(2), pops.real(3), pops.real(4), pops.real(5)}});
    }
  }
  return recipes;
}

void delete_recipe(db::Study& study, const std::string& prefix) {
  delete_streams(study, "prefix = ?", prefix);
  for (const char* table : {"recipes", "drawn_pops", "recipe_counts", "spammers"}) {
    study.run(fmt::format("DELETE FROM {} WHERE prefix = ?", table), prefix);
  }
}

}  // namespace tellascope::tracegen
