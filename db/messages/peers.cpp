#include "db/messages/peers.h"

#include "common/parallel.h"
#include "db/messages/variants.h"
#include "db/packing/lookup.h"
#include "db/state.h"

namespace tellascope::db {
namespace {

constexpr Micros never_seen = INT64_MAX;

std::optional<Micros> if_seen(Micros time) {
  return time == never_seen ? std::nullopt : std::optional(time);
}

struct Peer {
  std::string_view ip;
  Micros first_seen = never_seen;
  uint32_t id = 0;
  bool changed = true;
};

// Keeps the totals, and geoip's list of work, in step with a peer's first sighting.
class PeerChanges {
 public:
  PeerChanges(Study& study, Tally& tally)
      : tally_(tally),
        located_(study.state(state::located_peer)),
        note_moved_(study, "INSERT OR IGNORE INTO moved_peer_rows VALUES (?)") {}

  void note(const Peer& peer, Micros before) {
    tally_.move_first_sighting(&Tally::Hour::new_peers, if_seen(before), if_seen(peer.first_seen));
    tally_.peers += (peer.first_seen != never_seen) - (before != never_seen);
    if (peer.id != 0 && peer.id <= located_) note_moved_.run(peer.ip);
  }

 private:
  Tally& tally_;
  int64_t located_;
  Statement note_moved_;
};

// The servents' addresses as text, end to end.
class AddressTexts {
 public:
  explicit AddressTexts(std::span<const Servent> servents) {
    for (const Servent& servent : servents)
      starts_.push_back((text_ += servent.address.to_string()).size());
  }
  std::string_view operator[](size_t i) const {
    return {&text_[starts_[i]], starts_[i + 1] - starts_[i]};
  }
  void fetch(size_t i) const { fetch_ahead(&starts_[i]); }

 private:
  std::string text_;
  FlatArray<size_t> starts_{0};
};

// By servent.
FlatArray<Micros> first_placed_hits(const HitChunk& chunk) {
  FlatArray<Micros> first(chunk.servents.size(), never_seen);
  std::vector<bool> placed_elsewhere(chunk.hits.size());
  for (const auto& [hit, time, servent] : chunk.senders) {
    first[servent] = std::min(first[servent], time);
    if (hit >= chunk.first_hit) placed_elsewhere[hit - chunk.first_hit] = true;
  }
  for (size_t i = 0; const HitChunk::Hit& hit : chunk.hits) {
    if (!placed_elsewhere[i++]) first[hit.servent] = std::min(first[hit.servent], hit.time);
  }
  return first;
}

// In the order of their table. Each servent's owner becomes its peer's position among them.
FlatArray<Peer> group_by_address(const HitChunk& chunk, const AddressTexts& texts,
                                 std::span<Variant> variants) {
  struct Key {
    uint64_t start;
    uint32_t rest;
    uint32_t servent;
  };
  FlatArray<Key> keys(variants.size());
  for (uint32_t i = 0; i < keys.size(); ++i) {
    std::array<char, 12> start{};
    texts[i].copy(start.data(), start.size());
    ByteReader in({start.data(), start.size()});
    keys[i] = {__builtin_bswap64(in.read<uint64_t>()), in.be32(), i};
  }
  parallel_sort(keys, [&](const Key& a, const Key& b) {
    if (a.start != b.start) return a.start < b.start;
    return a.rest != b.rest ? a.rest < b.rest : texts[a.servent] < texts[b.servent];
  });
  const FlatArray<Micros> first_hits = first_placed_hits(chunk);
  FlatArray<Peer> peers;
  peers.reserve(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    const uint32_t far = keys[std::min(i + 16, keys.size() - 1)].servent;
    texts.fetch(far);
    fetch_ahead(&first_hits[far]);
    fetch_ahead(&variants[far]);
    fetch_ahead(texts[keys[std::min(i + 8, keys.size() - 1)].servent].data());
    const Key& key = keys[i];
    if (peers.empty() || peers.back().ip != texts[key.servent])
      peers.push_back({texts[key.servent]});
    peers.back().first_seen = std::min(peers.back().first_seen, first_hits[key.servent]);
    variants[key.servent].owner = peers.size() - 1;
  }
  return peers;
}

void merge_with_stored(Study& study, std::span<Peer> peers, Tally& tally) {
  Lookup<std::string> stored(study, "peer_rows", "ip", "id, first_seen");
  PeerChanges changes(study, tally);
  for (size_t i = 0; i < peers.size(); ++i) {
    fetch_ahead(peers[std::min(i + 8, peers.size() - 1)].ip.data());
    Peer& peer = peers[i];
    Micros before = never_seen;
    if (const Statement* const row = stored.find(peer.ip)) {
      peer.id = row->integer(1);
      before = row->get<Micros>(2).value_or(never_seen);
      peer.changed = peer.first_seen < before;
    }
    if (peer.changed) changes.note(peer, before);
  }
}

void write_peers(Study& study, FlatArray<Peer> peers) {
  std::erase_if(peers, [](const Peer& peer) { return !peer.changed; });
  BulkInsert(study, "peer_rows (ip, id, first_seen)", 3,
             "ON CONFLICT DO UPDATE SET first_seen = excluded.first_seen")
      .insert(peers.size(), [&](Statement& row, size_t i) {
        fetch_ahead(peers[std::min(i + 8, peers.size() - 1)].ip.data());
        row.lend(peers[i].ip, peers[i].id, if_seen(peers[i].first_seen));
      });
}

// By servent, and 0 for one that is known by its address.
FlatArray<uint32_t> store_private_responders(Study& study, std::span<const Servent> servents) {
  std::vector<std::pair<Guid, uint32_t>> by_guid;
  for (uint32_t i = 0; i < servents.size(); ++i) {
    if (!servents[i].known_by_address) by_guid.emplace_back(servents[i].guid, i);
  }
  std::ranges::sort(by_guid);
  Statement find(study, "SELECT id FROM private_responder_rows WHERE guid = ?");
  Statement add(study, "INSERT INTO private_responder_rows VALUES (NULL, ?)");
  FlatArray<uint32_t> ids(servents.size());
  for (const auto& [guid, servent] : by_guid) {
    const bool known = find.with(Blob{as_bytes(guid)}).next();
    if (!known) add.run(Blob{as_bytes(guid)});
    ids[servent] = known ? find.integer(0) : study.last_id();
  }
  return ids;
}

}  // namespace

StoredServents store_peers(Study& study, const HitChunk& chunk, Tally& tally) {
  const AddressTexts texts(chunk.servents);
  StoredServents stored{FlatArray<Variant>(chunk.servents.size()),
                        store_private_responders(study, chunk.servents)};
  FlatArray<Peer> peers = group_by_address(chunk, texts, stored.variants);
  merge_with_stored(study, peers, tally);
  const uint32_t last_old_peer = study.state(state::last_peer);
  uint32_t last_peer = last_old_peer;
  for (Variant& variant : stored.variants) {
    uint32_t& id = peers[variant.owner].id;
    if (id == 0) id = take_id(study, last_peer);
    variant.owner = id;
  }
  study.set_state(state::last_peer, last_peer);
  write_peers(study, std::move(peers));

  const auto find = [&](const Statement& row, uint32_t sibling) -> std::optional<uint32_t> {
    Servent servent{
        chunk.servents[sibling].address,  ByteReader(row.bytes(3)).read<Guid>(), {},
        row.get<int32_t>(2).value_or(-1), row.get<int16_t>(5).value_or(-1),      row.is_null(6)};
    servent.set_vendor_code(row.bytes(4));
    if (servent == chunk.servents[sibling]) return sibling;
    return chunk.find(servent);
  };
  const auto fetch = [&](uint32_t i, bool /*near*/) { chunk.fetch_servent(i); };
  const auto lend = [&](Statement& row, uint32_t i) {
    const Servent& servent = chunk.servents[i];
    row.lend(texts[i], unless_negative(servent.port), Blob{as_bytes(servent.guid)},
             or_null(servent.vendor_code()), unless_negative(servent.firewalled),
             unless_zero(stored.responders[i]));
  };
  store_variants(study,
                 {"servent_rows", "ip, port, guid, vendor, firewalled, private_responder",
                  last_old_peer, find, lend, fetch},
                 stored.variants);

  for (size_t i = 0; i < stored.responders.size(); ++i) {
    stored.responders[i] = responder_id(stored.variants[i].owner, stored.responders[i]);
  }
  BulkInsert(study, "sender_rows", 2).insert(chunk.senders.size(), [&](Statement& row, size_t i) {
    row.lend(chunk.senders[i].hit, stored.variants[chunk.senders[i].servent].owner);
  });
  return stored;
}

void retime_peers(Study& study, const std::vector<std::string>& addresses, Tally& tally) {
  std::map<int64_t, Peer> peers;
  for (const std::string& ip : addresses) {
    const auto id =
        static_cast<uint32_t>(study.number("SELECT id FROM peer_rows WHERE ip = ?", ip));
    peers[id] = {ip, never_seen, id};
  }
  {
    Lookup<int64_t> senders(study, "sender_rows", "hit", "peer");
    scan_hits(study, 1, study.last_hit(), [&](StoredBlock& block) {
      const HitColumns hits(block);
      for (size_t row = 0; row < hits.rows(); ++row) {
        const auto peer = peers.find(hits.peers[row]);
        if (peer == peers.end() || senders.find(static_cast<int64_t>(hits.first_hit + row)))
          continue;
        peer->second.first_seen = std::min(peer->second.first_seen, hits.times[row]);
      }
    });
  }
  PeerChanges changes(study, tally);
  for (const auto& [id, peer] : peers) {
    changes.note(peer, study.find<Micros>("SELECT first_seen FROM peer_rows WHERE ip = ?", peer.ip)
                           .value_or(never_seen));
    study.run("UPDATE peer_rows SET first_seen = ? WHERE ip = ?", if_seen(peer.first_seen),
              peer.ip);
  }
}

}  // namespace tellascope::db
