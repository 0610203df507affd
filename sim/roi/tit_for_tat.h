#pragma once

#include "sim/roi/scheme.h"

namespace tellascope::roi {

/// How C-P2P and C-ARC look for an object among peers, and the credit between each pair.
class TitForTat {
 public:
  TitForTat(const Setting& setting, System& system)
      : system_(system),
        clients_(setting.clients()),
        max_p_(setting.tuning.max_p),
        limit_(setting.credit_limit()),
        random_(setting.tuning.seed),
        debts_(clients_ * clients_) {}

  /// REQUESTs the object from `first`, if any, and then from random `candidates`, until one SERVEs
  /// it or max_p have REJECTed it. It reorders `candidates`.
  std::optional<Client> ask(Client client, Item item, std::optional<Client> first,
                            std::span<Client> candidates, const auto& has_object) {
    size_t asked = 0;
    const auto serves = [&](Client peer) {
      ++asked;
      int64_t& debt = debts_[client * clients_ + peer];
      if (!has_object(peer) || debt + static_cast<int64_t>(item.size) > limit_ ||
          !system_.can_serve(peer)) {
        system_.reject();
        return false;
      }
      debts_[peer * clients_ + client] = -(debt += item.size);
      system_.serve(peer);
      return true;
    };
    if (first && max_p_ > 0 && serves(*first)) return first;
    for (size_t i = 0; i < candidates.size() && asked < max_p_; ++i) {
      std::swap(candidates[i], candidates[i + random_.below(candidates.size() - i)]);
      if (candidates[i] != client && candidates[i] != first && serves(candidates[i]))
        return candidates[i];
    }
    return std::nullopt;
  }

 private:
  System& system_;
  size_t clients_;
  size_t max_p_;
  int64_t limit_;
  Random random_;
  /// What each client has received from each peer, less what it has sent.
  std::vector<int64_t> debts_;
};

}  // namespace tellascope::roi
