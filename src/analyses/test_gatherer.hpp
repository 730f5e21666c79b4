#pragma once

#include "significance/monte_carlo.hpp"
#include "study/study.hpp"

namespace stipple {

/// Counts a test's rejections, and says what went amiss in its replicates.
std::unique_ptr<Gatherer> test_gatherer(const MonteCarloTest& test, const PatternSource& source);

}  // namespace stipple
