#pragma once

#include "fits/truth.hpp"

namespace stipple {

/// Which of the simulated types each type of a fitted model takes in.
using TypeSources = std::vector<std::vector<int>>;

/// The logarithm of each type's activity or intensity where the trend is 0, and then the trend's coefficients, with
/// which the family gives the simulated ones at every place. Nothing if no values do.
std::optional<std::vector<double>> match_first_order(const FittedFamily& family, const Simulation& simulation,
                                                     const TypeSources& sources);

}  // namespace stipple
