#include "sim/game/optimum.h"

#include <Cbc_C_Interface.h>
#include <Clp_C_Interface.h>

#include <algorithm>
#include <memory>
#include <mutex>
#include <numeric>

#include "common/error.h"

namespace tellascope::game {
namespace {

// CBC keeps global state.
std::mutex solver_mutex;

double circle_capacity(const Problem& problem, Isp isp) {
  double capacity = 0;
  for (const Isp near : problem.graph.circle(isp)) capacity += problem.capacities[near];
  return capacity;
}

// How many contents it takes to fill `capacity` under ranked demand; otherwise all of them.
size_t contents_within(const Demand& demand, double capacity) {
  size_t count = 0;
  while (count < demand.contents() && (capacity > 0 || !demand.ranked()))
    capacity -= demand.size(count++);
  return count;
}

// Covering, as the solvers take it. Column (isp, content) says whether it is cached there, and the
// one `cells` further on whether it is served there. Row (isp, content) allows serving only what
// the circle caches, and the last rows are the capacities.
struct CoverModel {
  CoverModel(const Problem& problem, size_t content_count)
      : contents(content_count), cells(problem.graph.size() * contents) {
    const auto& [graph, demand, capacities] = problem;
    const auto add = [&](size_t row, double value) {
      rows.push_back(row);
      values.push_back(value);
    };
    for (size_t cell = 0; cell < cells; ++cell) {
      for (const Isp near : graph.circle(cell / contents))
        add(near * contents + cell % contents, -1);
      add(cells + cell / contents, demand.size(cell % contents) / capacities[cell / contents]);
      starts.push_back(rows.size());
      unit = std::max(unit, demand.of(cell / contents, cell % contents));
    }
    costs.resize(cells);
    for (size_t cell = 0; cell < cells; ++cell) {
      add(cell, 1);
      starts.push_back(rows.size());
      costs.push_back(-demand.of(cell / contents, cell % contents) / unit);
    }
    ones.assign(2 * cells, 1);
    row_limits.resize(cells);
    row_limits.resize(cells + graph.size(), 1);
  }

  void load_into(auto* solver, auto load) const {
    load(solver, costs.size(), row_limits.size(), starts.data(), rows.data(), values.data(),
         nullptr, ones.data(), costs.data(), nullptr, row_limits.data());
  }

  size_t contents;
  size_t cells;
  /// The demand that costs 1.
  double unit = 1e-300;
  std::vector<int> starts{0};
  std::vector<int> rows;
  std::vector<double> values, costs, ones, row_limits;
};

double worth_of_best(const std::vector<double>& worth, const Demand& demand, double capacity) {
  double sum = 0;
  for (const auto& [content, fraction] : best_holdings(worth, demand, capacity))
    sum += worth[content] * fraction;
  return sum;
}

// Lagrange's bound, which holds for any prices: each ISP pays a price for each content, keeps the
// rest of its demand for nothing, and each cache earns the most that it can from its circle.
double bound_at_prices(const Problem& problem, const CoverModel& model, const double* duals) {
  const auto& [graph, demand, capacities] = problem;
  const auto price = [&](Isp isp, Content content) {
    const double full = problem.demand.of(isp, content);
    return content < model.contents
               ? std::clamp(-duals[isp * model.contents + content] * model.unit, 0.0, full)
               : full;
  };
  double bound = 0;
  for (Isp isp = 0; isp < graph.size(); ++isp) {
    std::vector<double> earnings(
        std::min(demand.contents(), model.contents + contents_within(demand, capacities[isp]) + 1));
    for (Content content = 0; content < earnings.size(); ++content) {
      bound += demand.of(isp, content) - price(isp, content);
      for (const Isp near : graph.circle(isp)) earnings[content] += price(near, content);
    }
    bound += worth_of_best(earnings, demand, capacities[isp]);
  }
  return bound;
}

}  // namespace

double circle_bound(const Problem& problem) {
  double bound = 0;
  for (Isp isp = 0; isp < problem.graph.size(); ++isp) {
    for (const auto& [content, fraction] :
         holdings_alone(problem.demand, isp, circle_capacity(problem, isp))) {
      bound += problem.demand.of(isp, content) * fraction;
    }
  }
  return bound;
}

double relaxation_bound(const Problem& problem, double seconds) {
  constexpr size_t most_entries = 30'000'000;
  double widest = 0;
  for (Isp isp = 0; isp < problem.graph.size(); ++isp)
    widest = std::max(widest, circle_capacity(problem, isp));
  const size_t per_content = 2 * problem.graph.edge_count() + 3 * problem.graph.size();
  const CoverModel model(problem, std::clamp<size_t>(most_entries / per_content, 1,
                                                     contents_within(problem.demand, widest)));
  const std::lock_guard lock(solver_mutex);
  const std::unique_ptr<Clp_Simplex, decltype(&Clp_deleteModel)> solver(Clp_newModel(),
                                                                        Clp_deleteModel);
  Clp_setLogLevel(solver.get(), 0);
  model.load_into(solver.get(), Clp_loadProblem);
  Clp_setMaximumSeconds(solver.get(), seconds);
  Clp_dual(solver.get(), 0);
  return std::min(circle_bound(problem),
                  bound_at_prices(problem, model, Clp_dualRowSolution(solver.get())));
}

Optimum find_optimum(const Problem& problem, double seconds) {
  constexpr size_t most_cells = 200'000;
  const size_t contents = contents_within(
      problem.demand, std::accumulate(problem.capacities.begin(), problem.capacities.end(), 0.0));
  if (contents * problem.graph.size() > most_cells) {
    throw Error(
        "{} ISPs and {} contents are too many for the exact optimum; use --bound, and the strategy "
        "ga",
        problem.graph.size(), contents);
  }
  const CoverModel model(problem, contents);
  const std::lock_guard lock(solver_mutex);
  const std::unique_ptr<Cbc_Model, decltype(&Cbc_deleteModel)> solver(Cbc_newModel(),
                                                                      Cbc_deleteModel);
  model.load_into(solver.get(), Cbc_loadProblem);
  for (size_t cell = 0; cell < model.cells; ++cell) Cbc_setInteger(solver.get(), cell);
  Cbc_setLogLevel(solver.get(), 0);
  Cbc_setMaximumSeconds(solver.get(), seconds);
  Cbc_setParameter(solver.get(), "increment", "1e-9");
  Cbc_solve(solver.get());
  Optimum optimum{Allocation(problem.graph.size()), Cbc_isProvenOptimal(solver.get()) != 0};
  const double* const cached = Cbc_bestSolution(solver.get());
  if (!cached)
    throw Error(
        "the solver found no allocation in {} s; raise --time-limit, or use the strategy ga",
        seconds);
  for (size_t cell = 0; cell < model.cells; ++cell) {
    if (cached[cell] > 0.5)
      optimum.allocation[cell / contents].push_back({static_cast<Content>(cell % contents), 1});
  }
  return optimum;
}

}  // namespace tellascope::game
