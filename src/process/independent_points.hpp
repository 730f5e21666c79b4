#pragma once

#include "process/model.hpp"

namespace stipple {

/// Adds a Poisson pattern of one type.
void add_poisson(Pattern& pattern, const Window& window, double intensity, int type, Random& random);

/// Independent points, so many of each type, with a density proportional to the trend.
Pattern draw_binomial(const Window& window, const std::vector<std::size_t>& counts, const Trend& trend, Random& random);

}  // namespace stipple
