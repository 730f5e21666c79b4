#pragma once

#include "analyses/kinds.hpp"
#include "significance/monte_carlo.hpp"

namespace stipple {

/// What a null is that is the same for all of a scenario's patterns. Scenarios that agree in it can share a sample.
struct NullIdentity {
  /// Refuses a test whose null, or whose statistic, differs from one pattern to the next.
  NullIdentity(const Setting& block, const AnalysisContext& context, const MonteCarloTest& test,
               const Analysis& analysis);

  std::vector<std::size_t> counts;  ///< By type, of every pattern; empty if the null does not take them.
  std::uint64_t stream = 0;         ///< Keys its random numbers, so it outlasts an edit of a script.
  std::uint64_t patterns = 0;       ///< Of all that its patterns depend on.
  std::uint64_t curves = 0;         ///< Of all that the test's curves of those depend on.
};

}  // namespace stipple
