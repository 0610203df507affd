#include "sim/coop/group.h"

#include <utility>

#include "common/error.h"
#include "sim/parts/tournament.h"

namespace tellascope::sim {

Group::Group(std::vector<Trace> traces) : members(std::move(traces)) {
  size_t objects = 0;
  for (const Trace& member : members) objects += member.object_count();
  TraceBuilder builder("the group", Times::drop, objects);
  const RequestSink sink = [&](std::span<const Request> batch) { builder.add(batch); };
  RequestBatcher batcher(sink);
  uint32_t slots = 0;
  uint64_t bytes = 0;
  for (const Trace& member : members) {
    first_slot.push_back(std::exchange(slots, slots + member.object_count()));
    for (ObjectId object = 0; object < member.object_count(); ++object)
      batcher.add({0, member.ids[object], member.sizes[object]});
    bytes += member.bytes;
  }
  batcher.flush();
  all = std::move(builder).finish();
  all.bytes = bytes;
  shared_ids = std::exchange(all.requests, {});
}

MergedGroup::MergedGroup(std::vector<Trace> traces, Times times) : Group(std::move(traces)) {
  size_t total = 0;
  // A key is a time, then how many requests its member has already made at that time.
  __extension__ using Key = __int128;
  constexpr Key finished = Key{1} << 126;
  const auto key_at = [](const Trace& trace, size_t at) {
    return trace.times.empty() ? 0 : Key{trace.times[at]} << 32;
  };
  Tournament<Key> earliest(size(), finished);
  for (size_t member = 0; member < size(); ++member) {
    const Trace& trace = members[member];
    total += trace.requests.size();
    if (!trace.requests.empty()) earliest.set(member, key_at(trace, 0));
  }
  if (total >= Trace::never) throw Error("more than 4 billion requests in one group");
  const bool ranged =
      std::ranges::any_of(members, [](const Trace& trace) { return !trace.ranges.empty(); });
  askers.reserve(total);
  std::vector<size_t> positions(size());
  while (earliest.least() != finished) {
    const size_t member = earliest.winner();
    const Trace& trace = members[member];
    const size_t at = positions[member]++;
    fetch_ahead(trace.times.data() + std::min(at + 16, trace.times.size()));
    fetch_ahead(trace.requests.data() + std::min(at + 32, trace.times.size()));
    askers.push_back({static_cast<uint32_t>(member), trace.requests[at]});
    if (ranged) all.ranges.push_back(trace.range(at));
    if (times == Times::keep) all.times.push_back(trace.times[at]);
    const bool more = at + 1 < trace.requests.size();
    earliest.set(member, more ? std::max(earliest.least() + 1, key_at(trace, at + 1)) : finished);
  }
  all.requests.resize(total);
  for (size_t i = 0; i < total; ++i)
    all.requests[i] = shared_id(askers[i].member, askers[i].object);
}

}  // namespace tellascope::sim
