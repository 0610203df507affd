#pragma once

#include "sim/roi/forecast.h"

namespace tellascope::roi {

/// Which client stores each range, and who serves it to whom.
struct Configuration {
  static constexpr Client nobody = UINT32_MAX;

  struct Role {
    /// Whether all of the range fits in its cache.
    bool stores = false;
    /// Whether it has promised the range to a peer.
    bool serves = false;
    Client supplier = nobody;
  };

  /// By client, then by range.
  using Roles = std::vector<std::vector<Role>>;

  /// MC²'s: each client stores the ranges that are worth most to itself.
  Configuration(const Setting& setting, const Forecast& forecast);

  /// Figure 5's greedy construction. `balances` are the clients' credits now, in bytes, and it
  /// keeps those that it expects within `limit`. Transactions of the `previous` roles are tried
  /// first, since the caches are already filled for them.
  void add_transactions(const Setting& setting, const Forecast& forecast,
                        std::vector<double> balances, double limit, const Roles& previous);

  Roles roles;

 private:
  /// Stores the client's next best ranges in the room that it has.
  void fill(Client client, const Forecast& forecast);
  Range best_not_had(Client client) const;
  bool try_transaction(const Costs& costs, const Forecast& forecast, Client client, Range range,
                       Client peer);

  struct Plan {
    /// The ranges that the client wants, the best first, and how far down it has them all.
    std::vector<Range> wishes;
    size_t next_wish = 0;
    std::vector<Range> stored;
    uint64_t room = 0;
  };
  std::vector<Plan> plans_;
};

}  // namespace tellascope::roi
