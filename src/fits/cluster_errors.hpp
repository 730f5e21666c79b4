#pragma once

#include "fits/algebra.hpp"
#include "process/model.hpp"

namespace stipple {

/// What clustering adds to the variance of a Poisson fit's score: the double integral over the window of
/// z(u) z(v)' intensity(u) intensity(v) (g(u - v) - 1), as in Waagepetersen (2007). `poisson` is unmarked and has its
/// fitted values, z is the derivative of its log intensity in the given parameters, and `theory` gives g.
Symmetric clustering_variance(const Model& poisson, const std::vector<std::size_t>& parameters, const Theory& theory,
                              const Window& window);

}  // namespace stipple
