#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/window.hpp"
#include "process/covariate.hpp"
#include "process/law.hpp"
#include "process/parameter.hpp"
#include "process/theory.hpp"
#include "process/trend.hpp"
#include "support/setting.hpp"

namespace stipple {

class GibbsState;
class InteractionFactor;
struct Model;

using Matrix = std::vector<std::vector<double>>;

/// A model's interaction once more, in the terms that VectorChain can follow.
struct VectorRule {
  enum class Kind : std::uint8_t { close_pairs, typed_pairs, overlapping_discs, neighbour_terms };

  Kind kind;
  Matrix r;  ///< By pair of types.
  Matrix hard_core;
  std::vector<double> terms;  ///< g(0), g(1), ...; the last holds for all higher counts.
  double rare_radius = 0;     ///< Hardly any disc has a larger one.
};

/// The structure of an exponential family with density proportional to exp(theta . t(x)). Statistic k belongs to the
/// model's parameter k: first the count of each type, then the trend's terms, then the interaction's. A model with a
/// hard core has one more, the number of pairs that break it.
struct Gibbs {
  double range = 0;       ///< The largest distance at which two points are neighbours.
  double reach = 0;       ///< The largest distance at which a point affects the conditional intensity.
  bool pairwise = false;  ///< Whether the density is a product over pairs.
  /// Whether more points never lessen the change in a statistic, nor make it negative. A pairwise model need not say
  /// so.
  bool is_monotone = false;
  double largest_change = infinity;  ///< In any of the interaction's statistics.
  /// If not 0, the conditional intensity also varies between its jumps, and is integrated on a grid this fine.
  double spacing = 0;
  /// Whether its gammas are many, and each is of so few pairs that one at 0 hardly bears on the others.
  bool has_slight_terms = false;
  bool hierarchical = false;
  /// Whether its statistics are the user's formulas, which may have any shape and any size.
  bool has_formulas = false;
  /// Changes in the statistic that differ by much less than this are one sum in different orders. 0 if sums are exact.
  double resolution = 0;
  Matrix hard_core;  ///< By pair of types; empty if there is none.
  /// The distances from `other` at which the conditional intensity of a point with the marks of `added` may jump.
  std::function<std::vector<double>(const Point& added, const Point& other)> jumps;
  /// Why the model has no density when the count is random, or nothing. May be left empty.
  std::function<std::string(const Model&)> instability;
  /// Whether no pair attracts. Left empty, that is when no parameter of the interaction is above 1.
  std::function<bool(const Model&)> repels;
  std::optional<VectorRule> vector_rule;  ///< May be left empty, at a cost in speed alone.
  /// An empty pattern in the window, ready for about `expected` points.
  std::function<std::unique_ptr<GibbsState>(const Model&, const Window&, std::size_t expected)> start;
  std::function<std::unique_ptr<InteractionFactor>()> factor;  ///< For a hybrid.
};

/// A point process model. Its functions take the model as an argument, so a copy with other values is a working model.
struct Model {
  using Sampler = std::function<Pattern(Random&)>;

  std::string name;
  Names types;  ///< Empty if its points are unmarked.
  std::vector<Parameter> parameters;
  std::vector<TrendTerm> trend_terms;
  bool needs_count = false;              ///< Whether it has no law for the number of its points.
  bool has_trend_last = false;           ///< Otherwise its parameters follow those of the types.
  bool may_omit_types = false;           ///< Set by a null whose summary reads none. A script need then give none.
  std::optional<Covariates> covariates;  ///< Set if it reads them all, and not through its trend.
  std::optional<Law> radii;
  std::optional<Gibbs> gibbs;
  /// Draws a pattern without a Markov chain.
  std::function<Pattern(const Model&, const Window&, Random&)> draw;
  /// If set, does the part of draw() that many patterns can share. The window must outlive what it returns.
  std::function<Sampler(const Model&, const Window&)> prepare;
  /// How many points draw() generates on average, those that miss the window included. Not for a Gibbs model.
  std::function<double(const Model&, const Window&)> workload;
  std::function<Theory(const Model&, Approximation)> theory;
  /// Fills in the parameters that K says nothing about, given the log intensity where the trend is 0.
  std::function<void(Model&, double log_intensity)> match_intensity;
  /// Set if the model exists only up to some value of its extent, which this gives for a highest intensity.
  std::function<double(const Model&, double peak_intensity)> largest_extent;
  /// Gives it these hard cores, by pair of types, in place of its own. False if its family has no such member.
  std::function<bool(Model&, const Matrix& cores)> set_hard_core;

  std::size_t type_count() const { return std::max<std::size_t>(types.size(), 1); }
  std::size_t first_trend() const { return has_trend_last ? parameters.size() - trend_terms.size() : type_count(); }
  /// The index of the first interaction parameter of a Gibbs model.
  std::size_t first_interaction() const { return type_count() + trend_terms.size(); }
  double value(std::string_view parameter) const;
  /// The place of the first parameter with this role; their number if there is none.
  std::size_t place_of(Parameter::Role role) const { return place_of_role(parameters, role); }
  /// The values of the leading parameters, one for each type: beta, or intensity.
  std::vector<double> activities() const;
  Trend trend() const;
  /// The natural parameters of a Gibbs model, one for each statistic; 0 for those left out.
  std::vector<double> theta() const;
  /// Why this model has no density with a random count, or nothing.
  std::string instability() const { return gibbs && gibbs->instability ? gibbs->instability(*this) : ""; }
  /// Whether a fit goes on without a type that has no points.
  bool spares_absent_types() const { return gibbs && (gibbs->has_slight_terms || (draw && types.size() > 1)); }
  /// Whether more points never raise the conditional intensity.
  bool is_repulsive() const;
  /// The most that GibbsState::log_interaction() can be, for a repulsive model or one in which more points never lower
  /// the conditional intensity. Infinite for any other.
  double log_interaction_bound() const;
};

/// The draw() of a model that has prepare().
inline Pattern draw_prepared(const Model& model, const Window& window, Random& random) {
  return model.prepare(model, window)(random);
}

/// The place of two types' statistic among those of an interaction that has one for each pair.
std::size_t pair_index(std::size_t types, std::size_t a, std::size_t b);

/// Moves a pattern from one list of type names to another, which must hold the names in use. With no names in `to`,
/// the types are dropped.
Pattern retype(Pattern pattern, const Names& from, const Names& to);

}  // namespace stipple
