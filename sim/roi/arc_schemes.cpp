#include <numeric>

#include "sim/parts/arc_lists.h"
#include "sim/parts/object_set.h"
#include "sim/roi/schemes.h"
#include "sim/roi/tit_for_tat.h"

namespace tellascope::roi {
namespace {

class ArcStore : public sim::ArcLists {
 public:
  ArcStore(size_t objects, uint64_t capacity)
      : ArcLists(objects, capacity, true), held_(objects), capacity_(capacity) {}

  bool holds(ObjectId object) const { return held_.contains(object); }
  bool remembers(ObjectId object) const { return list_of(object) >= recent_ghosts; }
  bool fits(Item item) const { return item.size <= capacity_; }

  void store(Item item) {
    if (!fits(item)) return;
    admit(item, 0);
    while (held_bytes() + item.size > capacity_) held_.remove(evict(item).object);
    insert(item);
    held_.add(item.object);
  }

  void forget(Item item) {
    ArcLists::forget(item);
    held_.remove(item.object);
  }

 private:
  sim::ObjectSet held_;
  uint64_t capacity_;
};

class PromotingArc : public Scheme {
 public:
  PromotingArc(const Setting& setting, System& system)
      : system_(system),
        server_(setting.objects(), setting.server_capacity),
        random_(setting.tuning.seed, 1) {
    for (const uint64_t capacity : setting.capacities)
      clients_.emplace_back(setting.objects(), capacity);
    const double above = std::accumulate(setting.capacities.begin(), setting.capacities.end(), 0.0);
    promote_ =
        setting.tuning.promote.value_or(above / std::max(above + setting.server_capacity, 1.0));
  }

  void access(Client client, Item item) final {
    if (clients_[client].holds(item.object)) {
      clients_[client].hit(item);
      return system_.hit_locally();
    }
    if (ask_peers(client, item)) return clients_[client].store(item);
    const bool in_server = server_.holds(item.object);
    system_.read(in_server);
    if (clients_[client].fits(item) && (!server_.fits(item) || random_.chance(promote_))) {
      server_.forget(item);
      clients_[client].store(item);
    } else {
      in_server ? server_.hit(item) : server_.store(item);
    }
  }

  void prefetch(Client client, ObjectId object) const override {
    clients_[client].prefetch(object);
    server_.prefetch(object);
  }
  bool holds(Client cache, ObjectId object) const final {
    return (cache == server ? server_ : clients_[cache]).holds(object);
  }
  uint64_t used_bytes(Client cache) const final {
    return (cache == server ? server_ : clients_[cache]).held_bytes();
  }

 protected:
  virtual bool ask_peers(Client /*client*/, Item /*item*/) { return false; }

  std::vector<ArcStore> clients_;

 private:
  System& system_;
  ArcStore server_;
  Random random_;
  double promote_;
};

class CooperativeArc final : public PromotingArc {
 public:
  CooperativeArc(const Setting& setting, System& system)
      : PromotingArc(setting, system),
        peers_(setting, system),
        everyone_(setting.clients()),
        suppliers_(setting.clients(), FlatArray<uint16_t>(setting.objects(), nobody)) {
    std::iota(everyone_.begin(), everyone_.end(), 0);
  }

  void prefetch(Client client, ObjectId object) const override {
    PromotingArc::prefetch(client, object);
    fetch_ahead(&suppliers_[client][object]);
  }

 private:
  static constexpr uint16_t nobody = UINT16_MAX;

  bool ask_peers(Client client, Item item) override {
    uint16_t& last = suppliers_[client][item.object];
    const auto first = clients_[client].remembers(item.object) && last != nobody
                           ? std::optional<Client>(last)
                           : std::nullopt;
    const auto supplier = peers_.ask(client, item, first, everyone_, [&](Client peer) {
      return clients_[peer].holds(item.object);
    });
    last = supplier.value_or(nobody);
    // An object on trial moves to the peer that asked for it. One that has proved useful stays.
    if (supplier && clients_[*supplier].list_of(item.object) == ArcStore::recent &&
        clients_[client].fits(item))
      clients_[*supplier].forget(item);
    return supplier.has_value();
  }

  TitForTat peers_;
  std::vector<Client> everyone_;
  std::vector<FlatArray<uint16_t>> suppliers_;
};

}  // namespace

std::unique_ptr<Scheme> make_arc(const Setting& setting, System& system) {
  return std::make_unique<PromotingArc>(setting, system);
}
std::unique_ptr<Scheme> make_c_arc(const Setting& setting, System& system) {
  return std::make_unique<CooperativeArc>(setting, system);
}

}  // namespace tellascope::roi
