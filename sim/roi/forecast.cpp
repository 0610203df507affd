#include "sim/roi/forecast.h"

#include <numeric>

namespace tellascope::roi {

Forecast::Forecast(const Setting& setting)
    : setting_(setting),
      piece_size_(std::max(std::ranges::min(setting.capacities) / 8,
                           setting.hints.empty() ? 0 : setting.group.all.distinct_bytes / 1000)),
      range_of_(setting.objects(), rest),
      waiting_hints_(setting.clients()),
      period_(setting.tuning.hint_period.value_or(std::max<size_t>(setting.requests() / 10, 100))) {
  if (!regroups()) cut_by_hints();
  interests_.assign(setting.clients(), std::vector<Interest>(ranges()));
  for (const Hint& hint : setting.hints) waiting_hints_.at(hint.client).push_back(hint);
  for (Client client = 0; client < setting.clients(); ++client) {
    std::ranges::stable_sort(waiting_hints_[client], std::greater(), &Hint::from_request);
    if (!waiting_hints_[client].empty() && waiting_hints_[client].back().from_request == 0)
      take_next_hints(client);
  }
}

void Forecast::add_to_ranges(ObjectId object, bool must_begin) {
  const Trace& all = setting_.group.all;
  if (must_begin || bytes_.back() + all.sizes[object] > piece_size_) {
    bytes_.push_back(0);
    first_ids_.push_back(all.ids[object]);
  }
  bytes_.back() += all.sizes[object];
  range_of_[object] = ranges() - 1;
}

// No range straddles the edge of any hint.
void Forecast::cut_by_hints() {
  const Trace& all = setting_.group.all;
  std::vector<uint64_t> edges;
  for (const Hint& hint : setting_.hints)
    edges.insert(edges.end(), {hint.first_id, hint.last_id + 1});
  std::ranges::sort(edges);
  std::vector<ObjectId> by_id(all.object_count());
  std::iota(by_id.begin(), by_id.end(), 0);
  std::ranges::sort(by_id, {}, [&](ObjectId object) { return all.ids[object]; });
  auto edge = edges.begin();
  for (const ObjectId object : by_id) {
    const auto before = std::exchange(edge, std::upper_bound(edge, edges.end(), all.ids[object]));
    add_to_ranges(object, ranges() == 1 || edge != before);
  }
}

void Forecast::take_next_hints(Client client) {
  std::vector<Hint>& waiting = waiting_hints_[client];
  std::vector<Interest>& interests = interests_[client] = std::vector<Interest>(ranges());
  double total = 0;
  for (const uint64_t from = waiting.back().from_request;
       !waiting.empty() && waiting.back().from_request == from; waiting.pop_back()) {
    const Hint& hint = waiting.back();
    const size_t first = std::lower_bound(first_ids_.begin() + 1, first_ids_.end(), hint.first_id) -
                         first_ids_.begin();
    const size_t end = std::upper_bound(first_ids_.begin() + 1, first_ids_.end(), hint.last_id) -
                       first_ids_.begin();
    const double bytes = std::accumulate(bytes_.begin() + first, bytes_.begin() + end, 0.0);
    for (Range range = first; range < end; ++range)
      interests[range] = {interests[range].share + hint.frequency * bytes_[range] / bytes,
                          hint.loop};
    total += hint.frequency;
  }
  for (Interest& interest : interests) interest.share = total > 0 ? interest.share / total : 0;
}

// Objects requested more than once are ranked by their requests, and cut into ranges until there
// are enough to fill every cache twice.
void Forecast::learn_from_history() {
  const Trace& all = setting_.group.all;
  std::vector<uint32_t> counts(all.object_count());
  std::vector<ObjectId> repeated;
  for (const auto& [client, object] : history_) {
    if (++counts[object] == 2) repeated.push_back(object);
  }
  std::ranges::stable_sort(repeated, std::greater(),
                           [&](ObjectId object) { return counts[object]; });
  std::ranges::fill(range_of_, rest);
  bytes_.resize(1);
  first_ids_.resize(1);
  double room = 2 * std::accumulate(setting_.capacities.begin(), setting_.capacities.end(),
                                    static_cast<double>(setting_.server_capacity));
  for (size_t i = 0; i < repeated.size() && room > 0 && ranges() < 4096;
       room -= all.sizes[repeated[i++]])
    add_to_ranges(repeated[i], i == 0);

  interests_.assign(setting_.clients(), std::vector<Interest>(ranges()));
  std::vector<double> totals(setting_.clients());
  for (const auto& [client, object] : history_) totals[client] += all.sizes[object];
  for (const auto& [client, object] : history_) {
    // An object's first request only made it known, and says nothing of its future.
    if (range_of_[object] != rest)
      interests_[client][range_of_[object]].share +=
          all.sizes[object] * (1 - 1.0 / counts[object]) / totals[client];
  }
  history_.clear();
}

bool Forecast::observe(Client client, size_t position, Item item) {
  if (regroups()) {
    const bool due = history_.size() >= period_;
    if (due) learn_from_history();
    history_.emplace_back(client, item.object);
    return due;
  }
  const bool due =
      !waiting_hints_[client].empty() && waiting_hints_[client].back().from_request <= position;
  if (due) take_next_hints(client);
  return due;
}

}  // namespace tellascope::roi
