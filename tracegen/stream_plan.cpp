#include "tracegen/stream_plan.h"

namespace tellascope::tracegen {

StreamPlan::StreamPlan(db::Study& study, const db::Atlas& atlas, const Recipe& recipe)
    : recipe_(recipe), places_(atlas.places()), gazetteer_(study, places_, recipe) {
  if (!recipe.city.empty()) in_city_ = gazetteer_.places_in_city(recipe.city);
  if (!recipe.region.empty()) region_.emplace(recipe.region);
  for (auto rows = study.query("SELECT asn, name FROM ases"); rows.next();) {
    as_names_[rows.integer(0)] = rows.text(1);
  }
  for (size_t kind = 0; kind < builds_.size(); ++kind)
    builds_[kind] = recipe.builds(StreamKind(kind));
}

bool StreamPlan::covers(uint32_t place) const {
  if (!in_city_.empty() && !in_city_[place]) return false;
  return !region_ ||
         (places_[place].pinpointed() && region_->contains(*places_[place].coordinates));
}

uint32_t StreamPlan::stream(StreamKind kind, const std::string& key, StreamInfo details) {
  details.kind = kind_names[static_cast<size_t>(kind)];
  details.name = recipe_.prefix + details.kind + (key.empty() ? "" : "/") + key;
  const auto [entry, is_new] = stream_numbers_.try_emplace(details.name, streams_.size());
  if (is_new) streams_.push_back(std::move(details));
  return entry->second;
}

StreamPlan::Route StreamPlan::make_route(uint32_t asn, uint32_t place) {
  using enum StreamKind;
  Route route;
  route.fill(none);
  const auto wants = [&](StreamKind kind) { return builds_[static_cast<size_t>(kind)]; };
  const auto feed = [&](StreamKind kind, const std::string& key, StreamInfo details) {
    if (wants(kind)) route[static_cast<size_t>(kind)] = stream(kind, key, std::move(details));
  };
  feed(all, "", {});
  if (asn != 0) feed(as, std::to_string(asn), {.asn = asn, .label = as_names_[asn]});
  if (const auto* const found = gazetteer_.city_of(place)) {
    feed(city, found->name, {.centre = found->centre});
  }
  if (const auto found = wants(pop) ? gazetteer_.pop_of(asn, place) : std::nullopt) {
    feed(pop, fmt::format("{}/{}", asn, found->number),
         {.asn = asn, .label = found->label, .centre = found->centre});
  }
  if (!places_[place].country.empty()) feed(country, name_piece(places_[place].country), {});
  return route;
}

uint32_t StreamPlan::route_number(const db::Location& location) {
  const auto [entry, is_new] =
      route_numbers_.try_emplace(uint64_t{location.asn} << 32 | location.place, none);
  if (is_new && covers(location.place)) {
    entry->second = routes_.size();
    routes_.push_back({make_route(location.asn, location.place)});
  }
  return entry->second;
}

std::vector<uint32_t> StreamPlan::wanted_streams(StreamKind kind, Counts& counts) const {
  const std::string_view kind_name = kind_names[static_cast<size_t>(kind)];
  std::vector<uint32_t> wanted;
  for (uint32_t i = 0; i < streams_.size(); ++i) {
    if (streams_[i].kind != kind_name) continue;
    const bool large_enough = streams_[i].requests >= std::max<uint64_t>(recipe_.min_requests, 1);
    if (large_enough) wanted.push_back(i);
    counts.add("streams left out: too few requests", !large_enough);
  }
  const auto name_of = [&](uint32_t i) -> const std::string& { return streams_[i].name; };
  std::ranges::sort(wanted, {}, name_of);
  if (recipe_.top > 0 && wanted.size() > recipe_.top) {
    counts.add("streams left out: not among the top", wanted.size() - recipe_.top);
    std::ranges::stable_sort(wanted, std::greater(), [&](uint32_t i) { return streams_[i].bytes; });
    wanted.resize(recipe_.top);
    std::ranges::sort(wanted, {}, name_of);
  }
  return wanted;
}

std::vector<StreamInfo> StreamPlan::choose_streams(Counts& counts) {
  constexpr std::array<std::string_view, kind_names.size()> unmapped{
      "", "replicas unmapped: no AS", "replicas unmapped: no city", "replicas unmapped: no POP",
      "replicas unmapped: no country"};
  for (const WeighedRoute& route : routes_) {
    for (size_t kind = 0; kind < kind_names.size(); ++kind) {
      if (route.streams[kind] != none) {
        streams_[route.streams[kind]].requests += route.requests;
        streams_[route.streams[kind]].bytes += route.bytes;
      } else if (builds_[kind]) {
        counts.add(unmapped[kind], route.requests);
      }
    }
  }
  std::vector<StreamInfo> chosen;
  std::vector<uint32_t> renumbered(streams_.size(), none);
  for (size_t kind = 0; kind < kind_names.size(); ++kind) {
    for (const uint32_t i : wanted_streams(StreamKind(kind), counts)) {
      renumbered[i] = chosen.size();
      chosen.push_back(streams_[i]);
    }
  }
  for (WeighedRoute& route : routes_) {
    for (uint32_t& stream : route.streams) stream = stream == none ? none : renumbered[stream];
  }
  return chosen;
}

std::vector<uint32_t> StreamPlan::streams_by_route(StreamKind kind) const {
  std::vector<uint32_t> streams;
  streams.reserve(routes_.size());
  for (const WeighedRoute& route : routes_)
    streams.push_back(route.streams[static_cast<size_t>(kind)]);
  return streams;
}

}  // namespace tellascope::tracegen
