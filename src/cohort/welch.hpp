#pragma once

#include <span>

#include "support/numbers.hpp"

/// Welch's tests of means, which let the groups' variances differ.
namespace stipple {

/// Half the width of the interval for the difference of two means that misses it with chance `level`. NaN if a group
/// has fewer than two values, or neither varies.
double welch_margin(const Moments& first, const Moments& second, double level);

/// The t test (1947) of two groups, or the analysis of variance (1951) of more, among those with two or more values.
/// NaN if there are not two such groups, or if values that do not vary leave the statistic undefined.
/// With `takes_limit`, some groups may be constant, as the densities of an absent type are.
double welch_p_value(std::span<const Moments> groups, bool takes_limit = false);

}  // namespace stipple
