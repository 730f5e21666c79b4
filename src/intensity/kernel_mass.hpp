#pragma once

#include <span>

#include "geometry/window.hpp"
#include "support/parallel.hpp"

namespace stipple {

/// The integral over the window of exp(-d^2 / (2 bandwidth^2)) about each place, which must lie in it or very near.
/// It is exact in a rectangle, and right to about 10^-4 in a polygon.
std::vector<double> kernel_masses(const Window& window, double bandwidth, std::span<const Vertex> places,
                                  const SpareCores& cores = {});

/// The number of pieces in a cover whose cells have about this side.
double pieces_of_side(const Window& window, double side);

/// A rule that integrates over the window a function that is smooth across each cell of the grid.
struct CoverNodes {
  CoverNodes(const Window& window, const Grid& grid);

  std::vector<Vertex> places;
  std::vector<double> weights;
};

/// A grid over the window whose cells are no wider than `side`.
Grid grid_of_side(const Window& window, double side);

}  // namespace stipple
