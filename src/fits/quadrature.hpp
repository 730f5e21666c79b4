#pragma once

#include "chain/gibbs_state.hpp"

namespace stipple {

/// The pseudolikelihood's integral as a sum: each row is a value of t(x + u) - t(x), with the area where it holds.
struct Quadrature {
  Change terms;                        ///< The rows, end to end.
  std::vector<std::size_t> starts{0};  ///< Of each row, and then the end.
  std::vector<double> weights;

  std::size_t size() const { return weights.size(); }
  ChangeView row(std::size_t i) const { return {&terms[starts[i]], starts[i + 1] - starts[i]}; }
  void add(ChangeView change, double weight) {
    append(terms, change);
    starts.push_back(terms.size());
    weights.push_back(weight);
  }
  std::size_t bytes() const { return sizeof(ChangeTerm) * terms.size() + 16 * size(); }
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
  Change row;
  double area = 0;
  double chance = 1;           ///< Of the radius that it is for.
  std::vector<Segment> edges;  ///< They have it on their left.
};

/// The strata of the domain for the given types and the model's radii, with their exact areas and boundaries.
/// Nothing if the model has none, or the circles are too nearly the same to tell them apart.
std::optional<std::vector<Stratum>> exact_strata(const Model& model, GibbsState& state, const Domain& domain,
                                                 const std::vector<int>& types);

/// Integrates with a node in each of about grid² pieces. If `grid` is 0 they are 40 times finer than the range, or as
/// fine as the model asks.
Quadrature integrate_on_grid(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid);

/// For a model without a trend: the strata's exact areas, or a grid if one is asked for or they cannot be had.
Quadrature integrate_changes(const Model& model, GibbsState& state, const Domain& domain, const std::vector<int>& types,
                             int grid);

}  // namespace stipple
