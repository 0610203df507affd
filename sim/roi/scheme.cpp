#include "common/error.h"
#include "common/text.h"
#include "sim/roi/schemes.h"

namespace tellascope::roi {
namespace {

constexpr std::array<SchemeInfo, 8> all_schemes{{
    {"lru", "lru", "LRU in the clients and the server, which may hold the same objects", make_lru},
    {"demote", "demote", "Exclusive LRU: clients DEMOTE what they evict to the server",
     make_demote},
    {"arc", "arc", "ARC in both, and the server either keeps an object or PROMOTEs it", make_arc},
    {"mc2", "mc2", "Hinted ranges go to the client or the server by their frequency", make_mc2},
    {"c-dht", "demote", "Altruistic: a hash says which client stores and serves each object",
     make_c_dht},
    {"c-p2p", "demote", "Clients ask the range's swarm, and serve tit for tat", make_c_p2p},
    {"c-arc", "arc", "Clients keep their own ARC, ask at random, and serve tit for tat",
     make_c_arc},
    {"c-util", "mc2", "The server arranges only the exchanges that hints say will pay",
     make_c_util},
}};

}  // namespace

size_t Setting::requests() const {
  size_t total = 0;
  for (const Trace& trace : group.members) total += trace.requests.size();
  return total;
}

uint64_t Setting::private_capacity(Client client) const {
  if (clients() == 1) return 0;
  return std::min<uint64_t>(
      tuning.private_bytes.value_or(tuning.private_share * capacities[client]), capacities[client]);
}

int64_t Setting::credit_limit() const {
  return std::min(tuning.credit * group.all.bytes / std::max<size_t>(requests(), 1), 1e15);
}

std::span<const SchemeInfo> schemes() { return all_schemes; }

const SchemeInfo& scheme_named(std::string_view name) {
  const auto letters = [](std::string_view text) {
    std::string key = to_lower(text);
    std::erase(key, '-');
    return key;
  };
  for (const SchemeInfo& scheme : all_schemes) {
    if (letters(scheme.name) == letters(name)) return scheme;
  }
  throw UsageError("no scheme is called '{}'; roi --list explains each", name);
}

std::vector<std::vector<Ledger>> simulate(const Setting& setting, const SchemeInfo& scheme,
                                          std::span<const size_t> marks) {
  System system(setting.group, setting.costs);
  return system.run(*scheme.make(setting, system), marks);
}

}  // namespace tellascope::roi
