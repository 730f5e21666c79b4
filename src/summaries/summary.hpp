#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "process/theory.hpp"
#include "summaries/ratio.hpp"
#include "summaries/survey.hpp"

namespace stipple {

using Curve = std::vector<double>;

/// Why a curve has undefined values that the user may not expect. Stored, so new values go at the end.
enum class Gap : std::uint8_t { none, no_points, too_few_points, border_removes_all };
std::string explain(Gap gap);

/// A summary function. It is computed through terms that add up over patterns: curve() of one pattern's terms is its
/// estimate, and curve() of their sum is the pooled estimate.
struct Summary {
  std::string label;     ///< Such as L or J[on, off].
  int length_power = 0;  ///< Its unit is length to this power.
  std::vector<double> r;
  bool counts_on_axis = false;  ///< Whether r holds numbers of neighbours, not distances.
  std::size_t term_count = 0;
  std::function<std::vector<double>(Survey&)> terms;
  std::function<Curve(std::span<const double> terms)> curve;
  /// NaN where the theory does not have it.
  std::function<double(const Theory&, double r)> theory;
  Approximation approximation = Approximation::first_order;
  /// The types that it needs, each with the fewest points that will do.
  std::vector<std::pair<TypeSet, std::size_t>> needs;
  bool uses_border = false;
  bool uses_test_locations = false;
  bool has_default_reach = false;  ///< Whether the largest r comes from the window's bounding box.

  /// NaN for a pattern with too few points, whose terms still count in the pooled estimate.
  Curve estimate(Survey& survey) const;
  bool has_enough_points(Survey& survey) const;
  Gap gap(Survey& survey, const Curve& estimate) const;
};

/// The first less the second, which has the same distances.
Summary difference(const Summary& first, const Summary& second);

/// What a summary's settings are read against.
struct SummaryContext {
  Names types;
  bool torus = false;
  double shorter_side = 1;  ///< Of the smallest window.
};

}  // namespace stipple
