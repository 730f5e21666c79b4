#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "survey/ingredient.hpp"
#include "survey/intensity_rule.hpp"
#include "survey/strata.hpp"

namespace stipple {

using Curve = std::vector<double>;

/// Why a curve has undefined values that the user may not expect. Stored, so new values go at the end.
enum class Gap : std::uint8_t {
  none,
  no_points,
  too_few_points,
  border_removes_all,
  no_variation,
  no_intensity,
  vanishing_intensity,
  narrow_kernel,
  no_marked_pairs,
  no_room,
  no_region,
  no_band
};
std::string explain(Gap gap);

/// What a summary's r holds.
enum class Abscissa : std::uint8_t { distance, neighbour_count, nearest_neighbours, statistic, band, none };

/// A summary function. It is computed through terms that add up over patterns: curve() of one pattern's terms is its
/// estimate, and curve() of their sum is the pooled estimate. With `pairs: all` a Curve holds every pair's, end to end.
struct Summary {
  std::string label;     ///< Such as L or J[on, off].
  int length_power = 0;  ///< Its unit is length to this power.
  std::vector<double> r;
  Abscissa abscissa = Abscissa::distance;
  Names statistics;                ///< The names of the values of r, if they stand for statistics.
  std::vector<double> band_edges;  ///< If its r are the middles of bands.
  std::size_t types = 0;           ///< As in Query.
  Names each_type;                 ///< If not empty, it has a curve for each of these.
  std::vector<Query> queries;      ///< Its own, then those of what is taken from it.
  std::vector<Ingredient> ingredients;
  std::function<Curve(std::span<const double> terms)> curve;
  /// NaN where the theory does not have it.
  std::function<double(const Theory&, std::size_t curve, double r)> theory;
  std::function<void(const Window&)> check_window;  ///< Refuses one that it does not suit. May be empty.
  Approximation approximation = Approximation::first_order;
  TypeSet from;
  TypeSet to;
  /// The types that all its curves need, each with the fewest points that will do.
  std::vector<std::pair<TypeSet, std::size_t>> needs;
  std::size_t least_of_pair = 1;  ///< With `pairs: all`, the fewest points of each of a pair's types.
  Gap gap_at_end = Gap::none;     ///< The cause of an undefined last value, if no other is found.
  bool uses_border = false;
  bool thins_to_least = false;         ///< Whether an intensity enters as in F and G.
  bool is_z_score = false;             ///< Then the pooled value grows with the number of patterns.
  bool varies_with_intensity = false;  ///< Under a Poisson process.
  bool is_symmetric = false;           ///< Whether the two orders of a pair of types estimate the same curve.
  bool is_k_ratio = false;             ///< Whether it is K over its Poisson value, perhaps less another summary.
  bool is_abundance = false;           ///< Whether it says how many points there are, and not how they lie.
  bool chooses_kernel = false;         ///< Whether it is smoothed by a kernel whose width follows the count of `to`.
  bool has_two_kernels = false;        ///< Whether it is a difference of two such curves, whose widths differ.
  bool has_default_reach = false;      ///< Whether the largest r comes from the window's bounding box.
  bool has_unweighted_part = false;    ///< Whether it is several end to end, and one has no local weights of pairs.
  /// Whether it may read anything of a pattern, as a script may: every type, mark and radius.
  bool sees_all = false;
  std::vector<int> uses;                ///< The analyses, by index, whose results a script is given,
  std::vector<std::size_t> covariates;  ///< and the places of the covariates.
  std::vector<std::size_t> regions;     ///< The places of those that it reads, but for its strata's.
  Strata strata;

  bool is_all_pairs() const { return types > 0; }
  std::size_t curve_count() const {
    return is_all_pairs() ? types * types : std::max<std::size_t>(each_type.size(), 1);
  }
  std::size_t value_count() const { return curve_count() * r.size(); }
  std::size_t term_count() const;
  bool uses_test_locations() const;
  bool uses_marks() const;
  /// Null for a summary that takes the pattern as stationary.
  const IntensityRule* intensity() const { return queries.empty() ? nullptr : queries[0].intensity.get(); }
  /// Refuses a window that it does not suit, or in which its intensity cannot be estimated.
  void check(const Window& window) const;

  std::vector<double> terms(Survey& survey) const;
  /// For each curve, whether the pattern has the points that it needs.
  std::vector<char> has_enough_points(Survey& survey) const;
  /// NaN for a curve with too few points, whose terms still count in the pooled estimate.
  Curve estimate(Survey& survey) const;
  /// For each curve, the weight of a pattern with these terms in the pooled estimate; over r, its mean.
  std::vector<double> pooling_weights(std::span<const double> terms) const;
  /// Each set of types that one of its curves takes as a whole, without repeats. Not for all pairs.
  std::vector<TypeSet> type_sets() const;
  /// One for each curve.
  std::vector<Gap> gaps(Survey& survey, const Curve& estimate) const;
};

/// The first less the second, which has the same distances, and one curve or as many as the first.
Summary difference(const Summary& first, const Summary& second);

/// Two single curves as one, for a combined test. It has no theory, and its r are those of both.
Summary end_to_end(const Summary& first, const Summary& second);

/// A fit or a summary of the study, as a script that `uses` it sees it.
struct Use {
  int index = 0;
  Names labels;  ///< These two as in Argument.
  bool is_by_name = false;
  std::function<std::vector<double>(Survey&)> compute;
};

/// What a summary's settings are read against.
struct SummaryContext {
  Names types;
  bool torus = false;
  double shorter_side = 1;      ///< Of the smallest window.
  std::size_t most_points = 0;  ///< In one pattern of data; 0 if they are simulated.
  /// Refuses a name that gives no intensity. Empty where only kernel estimates can be had.
  std::function<IntensitySource(const Setting& name)> intensity_named;
  Names marks;
  /// Why a mark of these types is or can be negative; nothing if it cannot.
  std::function<std::string(std::size_t mark, const TypeSet&)> negative_mark;
  bool has_radii = false;
  std::size_t covariate_count = 0;
  Names regions;
  Names labels;  ///< As in PatternSource.
  /// Refuses a name that is neither a fit nor a summary. Empty outside a study.
  std::function<Use(const Setting& name)> use_named;
};

}  // namespace stipple
