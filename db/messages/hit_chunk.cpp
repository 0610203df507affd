#include "db/messages/hit_chunk.h"

namespace tellascope::db {
namespace {

template <typename Plain>
uint64_t hash_of_bytes(const Plain& value) {
  static_assert(std::has_unique_object_representations_v<Plain>);
  return stable_hash({reinterpret_cast<const char*>(&value), sizeof value}, BytesHash::seed);
}

uint64_t hash_of_file(const HitChunk::FileKey& key, std::string_view name) {
  return stable_hash(name, hash_of_bytes(key));
}

HitChunk::FileKey key_of(const MessageRows::Result& result) {
  return {result.sha1.value_or(Sha1{}), result.sha1.has_value(), result.size.value_or(-1)};
}

uint8_t mark_of(const MessageRows::Result& result) {
  if (!result.shows_replica) return no_replica;
  return later_sighting | (result.partial && result.available == 0 ? no_bytes : 0);
}

// Calls `use` with each hash. Its slot, the item in that and then the item's text are each a miss
// of the cache, so `fetch(position, step)` has asked for them by then.
void with_items_fetched(const IndexTable& index, size_t count, const auto& hash_of,
                        const auto& fetch, const auto& use) {
  constexpr size_t gap = 8;
  std::array<uint64_t, 3 * gap> hashes{};
  for (size_t i = 0; i < count + hashes.size(); ++i) {
    if (i >= hashes.size()) use(i - hashes.size(), hashes[i % hashes.size()]);
    if (i < count) index.fetch(hashes[i % hashes.size()] = hash_of(i));
    for (size_t step = 1; step <= 2 && i >= step * gap; ++step) {
      const auto likely =
          index.find(hashes[(i - step * gap) % hashes.size()], [](uint32_t) { return true; });
      if (likely) fetch(*likely, step);
    }
  }
}

}  // namespace

std::optional<uint32_t> HitChunk::find(const Servent& servent) const {
  return servent_index_.find(hash_of_bytes(servent),
                             [&](uint32_t i) { return servents[i] == servent; });
}

std::optional<uint32_t> HitChunk::find(const FileKey& key, std::string_view name,
                                       uint64_t hash) const {
  return file_index_.find(hash,
                          [&](uint32_t i) { return files[i].key == key && name_of(i) == name; });
}

std::optional<uint32_t> HitChunk::find(const FileKey& key, std::string_view name) const {
  return find(key, name, hash_of_file(key, name));
}

uint32_t HitChunk::number_of(const Servent& servent, uint64_t hash) {
  const auto known = servent_index_.find(hash, [&](uint32_t i) { return servents[i] == servent; });
  if (known) return *known;
  servent_index_.add(hash, servents.size());
  servents.push_back(servent);
  return servents.size() - 1;
}

uint32_t HitChunk::number_of(const FileKey& key, std::string_view name, uint64_t hash) {
  if (const auto known = find(key, name, hash)) return *known;
  file_index_.add(hash, files.size());
  const size_t start = names_.size();
  names_.resize(start + name.size());
  name.copy(names_.data() + start, name.size());
  files.push_back({key, names_.size()});
  return files.size() - 1;
}

void HitChunk::add(const MessageRows& rows, std::span<const int64_t> searches) {
  const size_t results_before = results.size();
  with_items_fetched(
      file_index_, rows.results.size(),
      [&](size_t i) {
        return hash_of_file(key_of(rows.results[i]), rows.view(rows.results[i].name));
      },
      [&](uint32_t file, size_t step) { fetch_file(file, step == 2); },
      [&](size_t i, uint64_t hash) {
        const MessageRows::Result& result = rows.results[i];
        results.push_back(
            {number_of(key_of(result), rows.view(result.name), hash), mark_of(result)});
      });
  with_items_fetched(
      servent_index_, rows.hits.size(),
      [&](size_t i) { return hash_of_bytes(rows.hits[i].servent); },
      [&](uint32_t servent, size_t) { fetch_servent(servent); },
      [&](size_t i, uint64_t hash) {
        const MessageRows::Hit& hit = rows.hits[i];
        const MessageRows::Arrival& arrival = hit.arrival;
        if (hit.sender) add_sender(next_hit(), arrival.time, *hit.sender);
        hits.push_back({arrival.time, searches[i], arrival.link,
                        static_cast<uint32_t>(arrival.source), number_of(hit.servent, hash),
                        static_cast<uint32_t>(results_before + hit.results_end), arrival.hops});
      });
}

void HitChunk::add_sender(int64_t hit, Micros time, const Address& address) {
  const Servent stand_in{address};
  senders.push_back({hit, time, number_of(stand_in, hash_of_bytes(stand_in))});
}

uint64_t HitChunk::memory() const {
  // Each item also needs room while it is sorted and given its id.
  return hits.size() * sizeof(Hit) + results.size() * (sizeof(Result) + 16) +
         servents.size() * (sizeof(Servent) + 24) + files.size() * (sizeof(File) + 48) +
         names_.size() + senders.size() * sizeof(Sender) + servent_index_.memory() +
         file_index_.memory();
}

}  // namespace tellascope::db
