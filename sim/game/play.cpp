#include "sim/game/play.h"

namespace tellascope::game {
namespace {

// Rounding must not leave crumbs of a content in a cache, or make a tie look like a gain.
constexpr double crumb = 1e-9;

}  // namespace

Play::Play(const Problem& problem, std::vector<Strategy> strategies, const Allocation& start,
           Rules rules)
    : loaded(problem.graph.size()),
      problem_(problem),
      strategies_(std::move(strategies)),
      rules_(rules),
      players_(problem.graph.size()) {
  const Graph& graph = problem.graph;
  std::vector<Isp> last_watched(graph.size(), UINT32_MAX);
  for (Isp isp = 0; isp < graph.size(); ++isp) {
    order_.push_back(isp);
    players_[isp].free = problem.capacities[isp];
    widen(isp, problem.demand.ranked() ? 1 : problem.demand.contents());
    for (const Isp near : graph.circle(isp)) {
      for (const Isp far : graph.circle(near)) {
        const bool watches = far == near || strategies_[far] == Strategy::nc;
        if (watches && std::exchange(last_watched[far], isp) != isp)
          players_[isp].watchers.push_back(far);
      }
    }
  }
  for (Isp isp = 0; isp < graph.size(); ++isp) {
    for (const auto& [content, fraction] : start[isp]) change(isp, content, fraction);
  }
}

// Steps 1 and 8: the traffic for this content that only this ISP's cache could still serve.
double Play::cost(Isp isp, Content content) const {
  const std::vector<Slot>& own = players_[isp].slots;
  const double fraction = content < own.size() ? own[content].fraction : 0;
  const int own_wholes = fraction == 1;
  double sum = 0;
  for (const Isp near : problem_.graph.circle(isp).first(
           strategies_[isp] == Strategy::nc ? problem_.graph.degree(isp) + 1 : 1)) {
    const std::vector<Slot>& slots = players_[near].slots;
    const double missed = content >= slots.size()               ? 1
                          : slots[content].wholes == own_wholes ? slots[content].missed
                                                                : 0;
    sum += problem_.demand.of(near, content) * missed;
  }
  return own_wholes ? sum : sum / (1 - fraction);
}

void Play::widen(Isp isp, size_t contents) {
  Player& player = players_[isp];
  if (contents <= player.slots.size()) return;
  player.slots.resize(std::min(std::bit_ceil(contents), problem_.demand.contents()));
  player.wanted = player.spare = {player.slots.size(), INFINITY};
  for (Content content = 0; content < player.slots.size(); ++content) mark_stale(isp, content);
}

void Play::mark_stale(Isp isp, Content content) {
  Player& player = players_[isp];
  if (content < player.slots.size() && !std::exchange(player.slots[content].stale, true))
    player.stale.push_back(content);
}

void Play::refresh(Isp isp) {
  const Demand& demand = problem_.demand;
  Player& player = players_[isp];
  while (true) {
    for (const Content content : player.stale) {
      Slot& slot = player.slots[content];
      const double density = cost(isp, content) / demand.size(content);
      player.wanted.set(content, slot.fraction < 1 ? -density : INFINITY);
      player.spare.set(content, slot.fraction > 0 ? density : INFINITY);
      slot.stale = false;
    }
    player.stale.clear();
    // Under ranked demand, no later content can cost more than the next one would uncached.
    const Content next = player.slots.size();
    if (next == demand.contents()) return;
    double most = demand.of(isp, next);
    if (strategies_[isp] == Strategy::nc) {
      for (const Isp peer : problem_.graph.peers(isp)) most += demand.of(peer, next);
    }
    if (most / demand.size(next) <= -player.wanted.least()) return;
    widen(isp, next + 1);
  }
}

// Steps 2 to 5. The paper stops only if both picks are one content, which would swap for ever
// at an equilibrium; this stops whenever the swap gains nothing.
std::optional<Play::Move> Play::choose_move(Isp isp) {
  refresh(isp);
  const Player& player = players_[isp];
  const Content gained = player.wanted.winner();
  const double size = problem_.demand.size(gained);
  const bool has_room = player.free > crumb * problem_.capacities[isp];
  if (-player.wanted.least() <= (has_room ? 0 : player.spare.least() * (1 + crumb)))
    return std::nullopt;
  const Content lost = has_room ? gained : player.spare.winner();
  const double room =
      has_room ? player.free : player.slots[lost].fraction * problem_.demand.size(lost);
  const double step = std::min({rules_.load_per_step / size,
                                1 / (problem_.graph.degree(isp) + 1.0) / rules_.epsilon,
                                1 - player.slots[gained].fraction, room / size});
  return Move{isp, {gained, step}, {lost, has_room ? 0 : step * size / problem_.demand.size(lost)}};
}

void Play::change(Isp isp, Content content, double by) {
  for (const Isp near : problem_.graph.circle(isp)) widen(near, content + 1);
  Player& player = players_[isp];
  const double before = player.slots[content].fraction;
  const double after = before + by > 1 - crumb && by > 0 ? 1
                       : before + by < crumb && by < 0   ? 0
                                                         : before + by;
  player.slots[content].fraction = after;
  player.free -= by * problem_.demand.size(content);
  const auto is_part = [](double fraction) { return fraction > 0 && fraction < 1; };
  const double factor = (is_part(after) ? 1 - after : 1) / (is_part(before) ? 1 - before : 1);
  for (const Isp near : problem_.graph.circle(isp)) {
    Slot& slot = players_[near].slots[content];
    slot.wholes += (after == 1) - (before == 1);
    slot.parts += is_part(after) - is_part(before);
    slot.missed = slot.parts == 0 ? 1 : slot.missed * factor;
    // Many factors together can underflow, and could then never be divided out.
    if (slot.missed < 1e-200) slot.missed = missed_from_scratch(near, content);
  }
  for (const Isp watcher : player.watchers) mark_stale(watcher, content);
}

double Play::missed_from_scratch(Isp isp, Content content) const {
  double missed = 1;
  for (const Isp near : problem_.graph.circle(isp)) {
    const std::vector<Slot>& slots = players_[near].slots;
    if (content < slots.size() && slots[content].fraction < 1)
      missed *= 1 - slots[content].fraction;
  }
  return missed < 1e-200 ? 0 : missed;
}

// Steps 6 to 9.
void Play::apply(const Move& move) {
  change(move.isp, move.gained.content, move.gained.fraction);
  if (move.lost.fraction > 0) change(move.isp, move.lost.content, -move.lost.fraction);
  loaded[move.isp] += move.gained.fraction * problem_.demand.size(move.gained.content);
  messages += problem_.graph.degree(move.isp);
}

size_t Play::round(Random& random) {
  random.shuffle(order_);
  std::vector<Move> moves;
  for (const Isp isp : order_) {
    if (const auto move = choose_move(isp)) {
      moves.push_back(*move);
      if (!rules_.simultaneous) apply(*move);
    }
  }
  if (rules_.simultaneous) std::ranges::for_each(moves, [&](const Move& move) { apply(move); });
  return moves.size();
}

Allocation Play::allocation() const {
  Allocation allocation(players_.size());
  for (Isp isp = 0; isp < players_.size(); ++isp) {
    const std::vector<Slot>& slots = players_[isp].slots;
    for (Content content = 0; content < slots.size(); ++content) {
      if (slots[content].fraction > 0)
        allocation[isp].push_back({content, slots[content].fraction});
    }
  }
  return allocation;
}

double Play::deviation_gain(Isp isp) const {
  const Demand& demand = problem_.demand;
  // Past what anyone near has touched, costs only fall, so one more cacheful is enough to look at.
  size_t contents = 0;
  for (const Isp near : problem_.graph.circle(isp))
    contents = std::max(contents, players_[near].slots.size());
  for (double room = problem_.capacities[isp]; room > 0 && contents < demand.contents();)
    room -= demand.size(contents++);
  std::vector<double> costs(contents);
  double gain = 0;
  for (Content content = 0; content < contents; ++content) {
    costs[content] = cost(isp, content);
    if (content < players_[isp].slots.size())
      gain -= costs[content] * players_[isp].slots[content].fraction;
  }
  const double held = -gain;
  for (const auto& [content, fraction] : best_holdings(costs, demand, problem_.capacities[isp]))
    gain += costs[content] * fraction;
  return gain > 10 * crumb * held ? gain : 0;
}

}  // namespace tellascope::game
