#pragma once

#include "chain/gibbs_state.hpp"

namespace stipple {

/// The pseudolikelihood's integral as a sum: each row is a value of t(x + u) - t(x), with the area where it holds.
struct Quadrature {
  std::size_t width = 0;
  std::vector<double> rows;
  std::vector<double> weights;

  std::span<const double> row(std::size_t i) const { return {&rows[i * width], width}; }
};

/// The part of a window that is at least `border` from its boundary.
struct Domain {
  const Window& window;
  double border = 0;

  bool contains(const Point& point) const {
    return window.encloses(point) && (border == 0 || window.boundary_distance(point) >= border);
  }
};

/// Integrates over the domain, the given types and the model's radii. With `grid` 0 the areas are exact, unless a trend
/// makes the intensity vary between the circles: then a grid 40 times finer than the range is used.
Quadrature integrate_changes(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid);

}  // namespace stipple
