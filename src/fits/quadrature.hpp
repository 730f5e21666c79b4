#pragma once

#include "chain/gibbs_state.hpp"

namespace stipple {

/// The pseudolikelihood's integral as a sum: each row is a value of t(x + u) - t(x), with the area where it holds.
struct Quadrature {
  std::size_t width = 0;
  std::vector<double> rows;
  std::vector<double> weights;

  std::span<const double> row(std::size_t i) const { return {&rows[i * width], width}; }
  std::size_t bytes() const { return sizeof(double) * (rows.size() + weights.size()); }
};

/// The part of a window that is at least `border` from its boundary.
struct Domain {
  const Window& window;
  double border = 0;

  bool contains(const Point& point) const {
    return window.encloses(point) && (border == 0 || window.boundary_distance(point, border) >= border);
  }
};

/// Where t(x + u) - t(x) has one value, but for its trend terms.
struct Stratum {
  std::vector<double> row;
  double area = 0;
  double chance = 1;           ///< Of the radius that it is for.
  std::vector<Segment> edges;  ///< They have it on their left.
};

/// The strata of the domain for the given types and the model's radii, with their exact areas. With `with_edges`, each
/// has its boundary too. Nothing if the circles are too nearly the same to tell the strata apart.
std::optional<std::vector<Stratum>> exact_strata(const Model& model, GibbsState& state, const Domain& domain,
                                                 const std::vector<int>& types, bool with_edges);

/// Integrates with a node in each of about grid² pieces. If `grid` is 0 they are 40 times finer than the range.
Quadrature integrate_on_grid(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid);

/// For a model without a trend: the strata's exact areas, or a grid if one is asked for or they cannot be had.
Quadrature integrate_changes(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid);

}  // namespace stipple
