#include "sim/roi/lru_scheme.h"
#include "sim/roi/schemes.h"

namespace tellascope::roi {
namespace {

struct InclusiveLru final : LruScheme {
  using LruScheme::LruScheme;

  void access(Client client, Item item) override {
    if (clients_[client].touch(item)) return system_.hit_locally();
    read_and_save(item);
    clients_[client].insert(item);
  }
};

struct Demote final : LruScheme {
  using LruScheme::LruScheme;

  void access(Client client, Item item) override {
    if (clients_[client].touch(item)) return system_.hit_locally();
    read_exclusively(client, item);
  }
};

class CooperativeDht final : public LruScheme {
 public:
  CooperativeDht(const Setting& setting, System& system)
      : LruScheme(setting, system, true), owners_(setting.objects()) {
    for (ObjectId object = 0; object < owners_.size(); ++object)
      owners_[object] = mix_bits(setting.group.all.ids[object]) % setting.clients();
  }

  void access(Client client, Item item) override {
    if (clients_[client].touch(item)) return system_.hit_locally();
    const Client owner = owners_[item.object];
    if (owner == client) return read_exclusively(client, item);
    if (clients_[owner].holds(item.object) && system_.can_serve(owner)) {
      clients_[owner].touch(item);
      system_.serve(owner);
    } else {
      system_.reject();
      // Where only its upload stopped the owner, the server must not keep a second copy.
      clients_[owner].holds(item.object) ? system_.read(false) : read_and_save(item);
    }
    clients_[client].insert(item, LruStore::own);
  }

  void prefetch(Client client, ObjectId object) const override {
    LruScheme::prefetch(client, object);
    clients_[owners_[object]].prefetch(object);
  }

 private:
  FlatArray<uint16_t> owners_;
};

}  // namespace

std::unique_ptr<Scheme> make_lru(const Setting& setting, System& system) {
  return std::make_unique<InclusiveLru>(setting, system);
}
std::unique_ptr<Scheme> make_demote(const Setting& setting, System& system) {
  return std::make_unique<Demote>(setting, system);
}
std::unique_ptr<Scheme> make_c_dht(const Setting& setting, System& system) {
  return std::make_unique<CooperativeDht>(setting, system);
}

}  // namespace tellascope::roi
