#pragma once

#include "process/scatter.hpp"

namespace stipple {

/// Adds a Poisson pattern of one type.
void add_poisson(Pattern& pattern, const Window& window, double intensity, int type, Random& random);

/// Independent points, so many of each type, with a density proportional to the trend.
Pattern draw_binomial(const Scatter& scatter, const std::vector<std::size_t>& counts, Random& random);

}  // namespace stipple
