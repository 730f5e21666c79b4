#pragma once

#include "analyses/fit_analysis.hpp"

namespace stipple {

/// Finds the truths of a scenario's fits, and measures the fits against them.
std::unique_ptr<Gatherer> fit_gatherer(const FitAnalysis& analysis, const Scenario& scenario);

}  // namespace stipple
