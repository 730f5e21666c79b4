#pragma once

#include <span>

#include "process/model.hpp"

namespace stipple {

/// log Q(point, z) for a non-empty set z of the point's neighbours. On a torus the neighbours are given at their
/// nearest images, so plain Euclidean geometry applies.
using LogQ = std::function<double(const Point& point, std::span<const Point> subset)>;

/// Grabarnik and Sarkka's interacting neighbour process (1), with Q(point, {}) = beta and Q = 1 for sets of more than
/// `largest_subset` neighbours.
Model interacting_neighbours(double beta, double radius, std::size_t largest_subset, LogQ log_q);

}  // namespace stipple
