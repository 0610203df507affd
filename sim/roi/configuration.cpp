#include "sim/roi/configuration.h"

#include <numeric>
#include <ranges>

namespace tellascope::roi {

Configuration::Configuration(const Setting& setting, const Forecast& forecast)
    : roles(setting.clients(), std::vector<Role>(forecast.ranges())), plans_(setting.clients()) {
  for (Client client = 0; client < setting.clients(); ++client) {
    Plan& plan = plans_[client];
    for (Range range = 1; range < forecast.ranges(); ++range) {
      if (forecast.interest(client, range).share > 0) plan.wishes.push_back(range);
    }
    std::ranges::stable_sort(plan.wishes, std::greater(),
                             [&](Range range) { return forecast.density(client, range); });
    plan.room = setting.capacities[client];
    fill(client, forecast);
  }
}

void Configuration::fill(Client client, const Forecast& forecast) {
  Plan& plan = plans_[client];
  for (; plan.next_wish < plan.wishes.size(); ++plan.next_wish) {
    const Range range = plan.wishes[plan.next_wish];
    if (roles[client][range].supplier != nobody) continue;
    if (forecast.bytes(range) > plan.room) return;
    plan.room -= forecast.bytes(range);
    plan.stored.push_back(range);
    roles[client][range].stores = true;
  }
}

Range Configuration::best_not_had(Client client) const {
  const Plan& plan = plans_[client];
  return plan.next_wish < plan.wishes.size() ? plan.wishes[plan.next_wish] : Forecast::rest;
}

// Lines 5 to 9, with frequencies taken per byte, since ranges differ in size.
bool Configuration::try_transaction(const Costs& costs, const Forecast& forecast, Client client,
                                    Range range, Client peer) {
  Role& role = roles[peer][range];
  if (role.supplier != nobody || role.serves) return false;
  if (role.stores) {
    if (costs.storage * forecast.density(peer, best_not_had(peer)) <=
        (costs.net + costs.serve) * forecast.density(peer, range))
      return false;
    std::erase(plans_[peer].stored, range);
    plans_[peer].room += forecast.bytes(range);
  }
  role = {.supplier = client};
  roles[client][range].serves = true;
  fill(peer, forecast);
  return true;
}

void Configuration::add_transactions(const Setting& setting, const Forecast& forecast,
                                     std::vector<double> balances, double limit,
                                     const Roles& previous) {
  const Costs& costs = setting.costs;
  // A transaction's utility is this times its frequency.
  if (costs.storage - costs.net - costs.serve <= 0) return;
  // Balances are projected over a time in which each client asks for this many bytes.
  const double frame = limit / 2;
  std::vector<Client> poorest_first(setting.clients());
  std::iota(poorest_first.begin(), poorest_first.end(), 0);
  const auto add = [&](Client client, Range range, Client peer) {
    const double credit = forecast.interest(peer, range).share * frame;
    if (peer == client || credit == 0 || balances[client] + credit > limit ||
        balances[peer] - credit < -limit)
      return false;
    if (!try_transaction(costs, forecast, client, range, peer)) return false;
    balances[client] += credit;
    balances[peer] -= credit;
    return true;
  };
  for (bool added = true; std::exchange(added, false);) {
    for (Client peer = 0; peer < previous.size(); ++peer) {
      for (const Range range : plans_[peer].wishes) {
        const Client client = previous[peer][range].supplier;
        added |= client != nobody && roles[client][range].stores && add(client, range, peer);
      }
    }
  }
  const auto serve_one = [&](Client client) {
    for (const Range range : std::views::reverse(plans_[client].stored)) {
      for (const Client peer : std::views::reverse(poorest_first)) {
        if (add(client, range, peer)) return true;
      }
    }
    return false;
  };
  // A client that has nothing to offer is passed over until nobody has.
  std::vector<bool> exhausted(setting.clients());
  for (bool added = false;;) {
    std::ranges::sort(poorest_first, {},
                      [&](Client client) { return std::pair(balances[client], client); });
    const auto giver =
        std::ranges::find_if(poorest_first, [&](Client client) { return !exhausted[client]; });
    if (giver != poorest_first.end()) {
      exhausted[*giver] = !serve_one(*giver);
      added |= !exhausted[*giver];
    } else if (std::exchange(added, false)) {
      exhausted.assign(exhausted.size(), false);
    } else {
      return;
    }
  }
}

}  // namespace tellascope::roi
