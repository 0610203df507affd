#pragma once

#include "sim/game/problem.h"

namespace tellascope::game {

/// No allocation serves more traffic than this: each ISP as if its circle's caches were all its
/// own.
double circle_bound(const Problem& problem);

/// A bound that is at least as tight, from Clp's solution of the linear relaxation. It is worked
/// out again from the solver's prices, so it holds even if the time runs out first.
double relaxation_bound(const Problem& problem, double seconds);

struct Optimum {
  Allocation allocation;
  /// Whether CBC proved in time that no allocation of whole contents is better. Where sizes are
  /// equal and divide the capacities, no allocation of parts is either.
  bool proven = false;
};
/// Throws Error if the problem is too large to try.
Optimum find_optimum(const Problem& problem, double seconds);

}  // namespace tellascope::game
