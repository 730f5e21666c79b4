#pragma once

#include "fits/algebra.hpp"
#include "fits/fit.hpp"
#include "fits/quadrature.hpp"

/// Why a trend's coefficient has no estimate.
namespace stipple {

/// The coefficient of a category that has no points. It stands for minus infinity, and keeps sums and bounds finite.
inline constexpr double empty_category = -500;

/// Where a reference category has no points, the others' indicators start here, which leaves it next to no intensity.
inline constexpr double lifted_category = 40;

inline bool is_fitted(TrendFault fault) { return fault == TrendFault::none || fault == TrendFault::needs_reference; }

/// By parameter, what the categories of covariates and the types leave open among the free ones. `points` has a row for
/// each point, and `places` is the integral.
std::vector<TrendFault> find_empty_categories(const Model& model, const std::vector<std::size_t>& free,
                                              const Quadrature& points, const Quadrature& places);

/// Marks the free parameters that bear only on types which have no row among `points`.
void find_absent_types(const Model& model, const std::vector<std::size_t>& free, const Quadrature& points,
                       const Quadrature& places, std::vector<TrendFault>& faults);

/// The places of the rows of a singular matrix that take part in a linear dependence.
std::vector<std::size_t> find_collinear(const Symmetric& information);

/// What to tell the user of one fit; `faults` is by parameter.
Names explain_faults(const Names& parameters, std::span<const double> faults);

}  // namespace stipple
