#include "db/messages/objects.h"

#include "common/parallel.h"
#include "db/messages/variants.h"
#include "db/packing/lookup.h"
#include "db/state.h"

namespace tellascope::db {
namespace {

std::string_view text_of(const Base32Sha1& digits) { return {digits.data(), digits.size()}; }

// A number that sorts as the hash's first 12 digits do. In base32, "2" to "7" come before "A".
uint64_t text_order(const Sha1& sha1) {
  const uint64_t bits = __builtin_bswap64(ByteReader(as_bytes(sha1)).read<uint64_t>());
  uint64_t order = 0;
  for (int shift = 59; shift > 0; shift -= 5) order = order << 5 | (((bits >> shift) + 6) & 31);
  return order;
}

}  // namespace

ChunkObjects::ChunkObjects(Study& study, const HitChunk& chunk, Tally& tally)
    : study_(study),
      chunk_(chunk),
      tally_(tally),
      last_old_(study.state(state::last_object)),
      object_of_file_(chunk.files.size()),
      variants_(chunk.files.size()),
      add_claim_(study,
                 "INSERT INTO size_claim_rows VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET "
                 "replicas = replicas + ?3"),
      settle_(
          study,
          "SELECT size, count(*) OVER () FROM size_claim_rows WHERE object = ? AND replicas > 0 "
          "ORDER BY replicas DESC, size LIMIT 1") {
  for (auto rows = study.query("SELECT DISTINCT object FROM size_claim_rows ORDER BY 1");
       rows.next();) {
    disputed_.push_back(rows.integer(0));
  }
  group_by_hash();
  merge_with_stored();
  store_files();
}

Base32Sha1 ChunkObjects::hash_of(size_t object) const {
  const HitChunk::FileKey& ahead =
      chunk_.files[objects_[std::min(object + 8, objects_.size() - 1)].file].key;
  fetch_span(&ahead, &ahead.size);
  return base32_digits(chunk_.files[objects_[object].file].key.sha1);
}

void ChunkObjects::group_by_hash() {
  const auto sha1 = [&](uint32_t file) -> const Sha1& { return chunk_.files[file].key.sha1; };
  struct Key {
    uint64_t order;
    uint32_t file;
  };
  FlatArray<Key> keys;
  keys.reserve(chunk_.files.size());
  for (uint32_t i = 0; i < chunk_.files.size(); ++i) {
    if (chunk_.files[i].key.hashed != 0) keys.push_back({text_order(sha1(i)), i});
  }
  parallel_sort(keys, [&](const Key& a, const Key& b) {
    return a.order != b.order ? a.order < b.order
                              : base32_digits(sha1(a.file)) < base32_digits(sha1(b.file));
  });
  objects_.reserve(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i == 0 || keys[i].order != keys[i - 1].order ||
        sha1(keys[i].file) != sha1(keys[i - 1].file)) {
      objects_.push_back({.file = keys[i].file});
    }
    object_of_file_[keys[i].file] = objects_.size() - 1;
  }
}

void ChunkObjects::merge_with_stored() {
  // Five digits leave a few random hashes to step over. Hashes that are not random need more.
  constexpr ptrdiff_t least_digits = 5;
  std::array<Base32Sha1, 4> before{};
  Lookup<std::string> stored(study_, "object_rows", "sha1", "id, size, sighting, replicas, sizes");
  for (size_t i = 0; i < objects_.size(); ++i) {
    Object& object = objects_[i];
    const Base32Sha1 hash = hash_of(i);
    const Base32Sha1 earlier = std::exchange(before[i % before.size()], hash);
    object.digits =
        std::max(least_digits, std::ranges::mismatch(hash, earlier).in1 - hash.begin() + 1);
    const Statement* const row = stored.find(text_of(hash));
    if (!row) continue;
    object.id = row->integer(1);
    object.size = row->integer(2);
    object.sighting = row->integer(3);
    object.replicas = row->integer(4);
    object.sizes = row->integer(5);
    object.changed = false;
  }
}

void ChunkObjects::store_files() {
  uint32_t last = last_old_;
  for (size_t file = 0; file < variants_.size(); ++file) {
    if (chunk_.files[file].key.hashed == 0) continue;
    uint32_t& id = objects_[object_of_file_[file]].id;
    if (id == 0) id = take_id(study_, last);
    variants_[file].owner = id;
  }
  study_.set_state(state::last_object, last);

  const auto find = [&](const Statement& row, uint32_t sibling) -> std::optional<uint32_t> {
    HitChunk::FileKey key = chunk_.files[sibling].key;
    key.size = row.get<int64_t>(2).value_or(-1);
    const Bytes name = row.bytes(3);
    if (key == chunk_.files[sibling].key && name == chunk_.name_of(sibling)) return sibling;
    return chunk_.find(key, name);
  };
  const auto fetch_file = [&](uint32_t file, bool near) { chunk_.fetch_file(file, near); };
  std::vector<Base32Sha1> lent(BulkInsert::rows_at_once);
  size_t lent_count = 0;
  const auto lend = [&](Statement& row, uint32_t file) {
    fetch(std::min<size_t>(file + 8, variants_.size() - 1));
    const HitChunk::FileKey& key = chunk_.files[file].key;
    const std::string_view hash =
        text_of(lent[lent_count++ % lent.size()] = base32_digits(key.sha1));
    row.lend(or_null(hash.substr(0, key.hashed != 0 ? objects_[object_of_file_[file]].digits : 0)),
             unless_negative(key.size), or_null(chunk_.name_of(file)));
  };
  store_variants(study_, {"file_rows", "hash_start, size, name", last_old_, find, lend, fetch_file},
                 variants_);
}

// An object's size is the one that most of its replicas claim, and of equals the smallest.
void ChunkObjects::settle_size(Object& object, const Change& change) {
  if (object.replicas == 0) object.size = change.claims[0].first;
  object.sizes = 1;
  if (!std::ranges::binary_search(disputed_, object.id)) {
    if (std::ranges::all_of(change.claims,
                            [&](const auto& claim) { return claim.first == object.size; }))
      return;
    add_claim_.run(object.id, object.size, object.replicas);
  }
  for (const auto& [size, count] : change.claims) add_claim_.run(object.id, size, count);
  settle_.with(object.id).next();
  object.size = settle_.integer(0);
  object.sizes = settle_.integer(1);
  settle_.finish();
}

void ChunkObjects::count(const Object& object, int sign) {
  if (object.replicas == 0) return;
  tally_.hour_of(time_of_sighting(without_mark(object.sighting))).new_objects += sign;
  tally_.objects += sign;
  tally_.conflicts += object.sizes > 1 ? sign : 0;
  tally_.object_bytes += sign * object.size;
  tally_.replicas += sign * int64_t{object.replicas};
  tally_.replica_bytes += static_cast<uint64_t>(sign * object.size) * object.replicas;
}

void ChunkObjects::apply(const Change& change) {
  Object& object = objects_[object_of_file_[change.file]];
  count(object, -1);
  settle_size(object, change);
  for (const auto& claim : change.claims) object.replicas += claim.second;
  object.sighting = std::min(object.sighting, change.earliest);
  object.changed = true;
  count(object, 1);
}

void ChunkObjects::write() {
  std::erase_if(objects_, [](const Object& object) { return object.changed == 0; });
  std::vector<Base32Sha1> lent(BulkInsert::rows_at_once);
  BulkInsert(study_, "object_rows", 6,
             "ON CONFLICT DO UPDATE SET size = excluded.size, sighting = excluded.sighting, "
             "replicas = excluded.replicas, sizes = excluded.sizes")
      .insert(objects_.size(), [&](Statement& row, size_t i) {
        const Object& object = objects_[i];
        row.lend(text_of(lent[i % lent.size()] = hash_of(i)), object.id, object.size,
                 object.sighting, object.replicas, uint32_t{object.sizes});
      });
}

}  // namespace tellascope::db
