#include "fits/truth.hpp"

#include <fmt/format.h>

#include <set>

#include "chain/gibbs_state.hpp"
#include "fits/algebra.hpp"
#include "fits/truth_trend.hpp"
#include "process/trend_terms.hpp"

namespace stipple {
namespace {

bool is_same(double a, double b) { return a == b || std::abs(a - b) <= 1e-9 * std::max(std::abs(a), std::abs(b)); }

/// Takes the rounding out of a value that was worked out, so that a truth of 100 is not 99.99999999999997.
double tidied(double value) {
  return std::isfinite(value) ? parse_number(fmt::format("{:.13g}", value)).value_or(value) + 0.0 : value;
}

/// The places of the parameters that are neither activities nor a trend's.
std::vector<std::size_t> interaction_places(const Model& model) {
  std::vector<std::size_t> places;
  for (std::size_t k = model.has_trend_last ? 0 : model.type_count(); k < model.parameters.size(); ++k) {
    if (k < model.first_trend() || k >= model.first_trend() + model.trend_terms.size()) places.push_back(k);
  }
  return places;
}

bool is_independent(const Model& model) {
  const auto is_neutral = [&](std::size_t k) { return model.parameters[k].natural() == 0; };
  return model.gibbs && model.gibbs->hard_core.empty() && std::ranges::all_of(interaction_places(model), is_neutral);
}

TypeSources find_sources(const FittedFamily& family, const Model& source) {
  TypeSources sources(family.model.type_count());
  for (int type = 0; type < static_cast<int>(source.type_count()); ++type) {
    if (!family.types.holds(type)) continue;
    sources.at(family.model.types.empty() ? 0 : index_of(family.model.types, source.types[type])).push_back(type);
  }
  return sources;
}

/// Compares the interactions of two Gibbs models by what they do to a few points, so that it matters neither what
/// they are called nor how their settings are spelt.
class Probe {
 public:
  Probe(const Model& fitted, const Model& source, const TypeSources& sources)
      : fitted_(fitted),
        source_(source),
        range_(std::max(fitted.gibbs.value().range, source.gibbs.value().range)),
        has_formulas_(fitted.gibbs.value().has_formulas || source.gibbs.value().has_formulas) {
    for (int type = 0; type < std::ssize(sources); ++type) {
      for (const int own : sources[type]) types_.emplace_back(type, own);
    }
  }

  /// For two pairwise models: each factor of the fit takes the simulated one at a distance where it alone acts.
  void read_factors(std::vector<double>& values) const {
    Change change;
    for_each_pair(fitted_, [&](GibbsState& fitted, const Point& own, GibbsState& source, const Point& other) {
      fitted.change(own, change);
      std::erase_if(change, [&](const ChangeTerm& term) { return term.statistic < fitted_.first_interaction(); });
      if (change.size() != 1 || change[0].statistic >= values.size() || !std::isnan(values[change[0].statistic]) ||
          !fitted_.parameters[change[0].statistic].logarithmic)
        return;
      values[change[0].statistic] = tidied(std::exp(source.log_interaction(other) / change[0].value));
    });
  }

  /// For a fit with formulas: the coefficients of these statistics that come nearest to the simulated interaction.
  void solve_for(const std::vector<std::size_t>& open, Model& member) const {
    Symmetric products(open.size());
    std::vector<double> sums(open.size());
    for (const std::size_t k : open) member.parameters[k].set_natural(0);
    Change change;
    for_each_pair(member, [&](GibbsState& fitted, const Point& own, GibbsState& source, const Point& other) {
      const std::array logs{fitted.log_interaction(own), source.log_interaction(other)};
      if (is_forbidden(logs[0]) || is_forbidden(logs[1])) return;
      fitted.change(own, change);
      std::vector<double> row(open.size());
      std::ranges::transform(open, row.begin(), [&](std::size_t k) { return value_in(change, k); });
      const double weight = 1 / (1 + square(logs[0]) + square(logs[1]));
      products.add_product(row, row, weight);
      for (std::size_t i = 0; i < row.size(); ++i) sums[i] += weight * row[i] * (logs[1] - logs[0]);
    });
    const std::vector<double> theta = products.solve(sums).value_or(std::vector<double>(open.size()));
    for (std::size_t i = 0; i < open.size(); ++i) {
      Parameter& own = member.parameters[open[i]];
      own.set_natural(square(theta[i]) * products(i, i) < 1e-14 ? 0 : theta[i]);
      own.value = parse_number(fmt::format("{:.8g}", own.value)).value_or(own.value);  // a term's table has nine digits
    }
  }

  bool agrees(const Model& member) const {
    bool agrees = true;
    const auto compare = [&](GibbsState& fitted, const Point& own, GibbsState& source, const Point& other) {
      const std::array logs{fitted.log_interaction(own), source.log_interaction(other)};
      agrees &= is_forbidden(logs[0]) || is_forbidden(logs[1])
                    ? is_forbidden(logs[0]) == is_forbidden(logs[1])
                    : std::abs(logs[0] - logs[1]) < (has_formulas_ ? 1e-6 * (1 + std::abs(logs[1])) : 1e-8);
    };
    for_each_pair(member, compare);
    if (member.gibbs.value().pairwise && source_.gibbs.value().pairwise && !source_.radii) return agrees;
    // A crowd that thins outwards has points with every number of neighbours.
    const auto [fitted, source] = std::array{start(member), start(source_)};
    Random random = Stream{}.open();
    for (std::size_t k = 0; k < 200 && agrees; ++k) {
      const double spread = range_ * (k % 2 == 0 ? 0.5 : 1.9);
      const double x = spread * (random.uniform() + random.uniform() - 1);
      const double y = spread * (random.uniform() + random.uniform() - 1);
      const double radius = source_.radii ? range_ * random.uniform() / 2 : 0;
      const auto [own, other] = types_[random.below(types_.size())];
      compare(*fitted, {x, y, radius, own}, *source, {x, y, radius, other});
      if (is_forbidden(source->log_interaction({x, y, radius, other}))) continue;
      fitted->freeze({x, y, radius, own});
      source->freeze({x, y, radius, other});
    }
    return agrees;
  }

 private:
  std::unique_ptr<GibbsState> start(Model model) const {
    for (TrendTerm& term : model.trend_terms) term.factors.clear();  // no covariate has values here
    return model.gibbs.value().start(model, Window(Box::about({}, 2 * range_)), 16);
  }

  /// Visits two points of each two types, at one distance between each two at which either model changes.
  template <class Visit>
  void for_each_pair(const Model& member, Visit visit) const {
    if (range_ == 0 || source_.radii) return;
    for (const auto& [own, other] : types_) {
      const auto [fitted, source] = std::array{start(member), start(source_)};
      fitted->freeze({.type = own});
      source->freeze({.type = other});
      for (const auto& [second_own, second_other] : types_) {
        std::set<double> jumps{0, 1.5 * range_};
        const auto add_jumps = [&](const Model& model, int a, int b) {
          if (model.gibbs.value().range == 0) return;
          for (const double jump : model.gibbs.value().jumps({.type = a}, {.type = b})) jumps.insert(jump);
        };
        add_jumps(member, second_own, own);
        add_jumps(source_, second_other, other);
        for (int k = 1; has_formulas_ && k < 211; ++k) {
          const double distance = range_ * k / 211;  // never so near a jump that a distance between them is a tie
          if (*jumps.lower_bound(distance * (1 - 1e-6)) > distance * (1 + 1e-6)) jumps.insert(distance);
        }
        for (auto jump = jumps.begin(); std::next(jump) != jumps.end() && *jump < 1.5 * range_; ++jump) {
          const double distance = (*jump + *std::next(jump)) / 2;
          visit(*fitted, Point{distance, 0, 0, second_own}, *source, Point{distance, 0, 0, second_other});
        }
      }
    }
  }

  const Model& fitted_;
  const Model& source_;
  double range_;
  bool has_formulas_;
  std::vector<std::pair<int, int>> types_;  // each fitted one with a simulated one
};

/// The value of the source's parameter of this name. Two models may give the types of a pair in either order.
double value_named(const Model& source, std::string name) {
  const Names names = parameter_names(source);
  for (const std::string& a : index_of(names, name) < 0 ? source.types : Names{}) {
    for (const std::string& b : source.types) {
      if (const std::string pair = "[" + a + "," + b + "]"; name.ends_with(pair) && index_of(names, name) < 0)
        name = name.substr(0, name.size() - pair.size()).append("[").append(b).append(",").append(a).append("]");
    }
  }
  const int found = index_of(names, name);
  return found >= 0 ? source.parameters[found].value : undefined;
}

Model with_interaction(Model model, const std::vector<double>& values) {
  for (const std::size_t k : interaction_places(model)) model.parameters[k].value = values[k];
  return model;
}

/// Whether leaving out the other types leaves these a model of the same kind.
bool stands_alone(const TypeSet& types, const Model& source) {
  if (source.draw || is_independent(source) || types.is_any() || types.members().size() == source.type_count())
    return true;
  return source.gibbs.value().hierarchical && types.members().back() + 1 == std::ssize(types.members());
}

/// Fills in the interaction's parameters among `values`, and says whether they make it the simulated one.
bool match_gibbs(const FittedFamily& family, const Model& source, const TypeSources& sources,
                 std::vector<double>& values) {
  const Model& model = family.model;
  if (!source.gibbs || !stands_alone(family.types, source)) return false;
  if (model.radii && model.radii != source.radii) return false;
  const Probe probe(model, source, sources);
  if (model.gibbs.value().pairwise && source.gibbs->pairwise) probe.read_factors(values);
  const bool is_plain = is_independent(source);
  std::vector<std::size_t> open;
  for (const std::size_t k : interaction_places(model)) {
    const double neutral = model.parameters[k].logarithmic ? 1 : 0;
    if (std::isnan(model.parameters[k].value)) open.push_back(k);
    if (std::isnan(values[k])) values[k] = is_plain ? neutral : value_named(source, model.parameters[k].name);
    if (std::isnan(values[k])) values[k] = neutral;  // a term that the source lacks
  }
  Model member = with_interaction(model, values);
  if (probe.agrees(member)) return true;
  if (!model.gibbs.value().has_formulas || open.empty()) return false;
  probe.solve_for(open, member);
  for (const std::size_t k : open) values[k] = member.parameters[k].value;
  return probe.agrees(member);
}

/// The same for cluster and Cox models, which must have one pair correlation.
bool match_clusters(const Model& model, const Model& source, std::vector<double>& values) {
  if (source.gibbs || !source.theory || !source.types.empty() || model.has_trend_last != source.has_trend_last)
    return false;
  for (const std::size_t k : interaction_places(model)) {
    if (std::isnan(values[k])) values[k] = value_named(source, model.parameters[k].name);
    if (std::isnan(values[k])) return false;
  }
  const Model member = with_interaction(model, values);
  const std::array theories{member.theory(member, {}), source.theory(source, {})};
  return std::ranges::all_of(std::array{0.3, 1.0, 3.0}, [&](double share) {
    const double r = share * member.parameters.at(member.place_of(Parameter::Role::extent)).value;
    return theories[1].k && is_same(theories[0].k(0, 0, r), theories[1].k(0, 0, r));
  });
}

bool has_activities(const Model& model) { return model.gibbs || model.match_intensity; }

/// Whether types that interact are pooled, or a hierarchy is fitted in another order. A symmetric model is no hierarchy
/// either: there the lower types make the upper ones attract each other.
bool upsets_types(const Model& model, const Model& source, const TypeSources& sources) {
  if (!source.gibbs || is_independent(source) || !model.gibbs) return false;
  if (sources[0].size() > 1 || (model.type_count() > 1 && model.gibbs->hierarchical != source.gibbs->hierarchical))
    return true;
  return source.gibbs->hierarchical && !std::ranges::is_sorted(sources);
}

/// Given points are not drawn from the model, so the parameters of their level have no true value.
void forget_given(const Model& model, const Simulation& simulation, std::vector<double>& values) {
  for (const int given : simulation.given_types) {
    const int level = model.types.empty() ? 0 : index_of(model.types, simulation.model.types[given]);
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (!model.gibbs || !model.gibbs->hierarchical || model.parameters[k].level == level) values[k] = undefined;
    }
  }
}

}  // namespace

Member find_member(const FittedFamily& family, const Simulation& simulation) {
  const Model& model = family.model;
  const Model& source = simulation.model;
  Member none{std::vector(model.parameters.size(), undefined)};
  if (!simulation.components.empty() || !has_activities(source)) return none;
  const TypeSources sources = find_sources(family, source);
  const std::optional<std::vector<double>> first = match_first_order(family, simulation, sources);
  if (!first || upsets_types(model, source, sources)) return none;

  Member member;
  for (const Parameter& parameter : model.parameters) member.values.push_back(parameter.value);
  member.is_whole =
      model.gibbs ? match_gibbs(family, source, sources, member.values) : match_clusters(model, source, member.values);
  if (!member.is_whole) {
    const auto rests_on_points = [&](std::size_t k) { return family.covariates[k].distance_to.has_value(); };
    if (!model.draw || !source.draw || model.trend_terms.empty() ||
        std::ranges::any_of(covariates_of(model), rests_on_points))
      return none;
    member.values = none.values;
  }
  for (std::size_t type = 0; type < model.type_count(); ++type) {
    const double level = simulation.counts.empty() ? tidied(std::exp((*first)[type])) : undefined;
    member.intensity = level > 0 && std::isfinite(level) ? level : undefined;
    if (!model.has_trend_last) member.values[type] = member.intensity;
  }
  if (model.has_trend_last) {
    const double size = tidied(member.intensity / member.values[0]);
    if (const double given = model.parameters[1].value; !std::isnan(given) && !is_same(given, size)) return none;
    member.values[1] = size;
  }
  for (std::size_t k = 0; k < model.trend_terms.size(); ++k)
    member.values[model.first_trend() + k] = tidied((*first)[model.type_count() + k]);
  forget_given(model, simulation, member.values);
  return member;
}

}  // namespace stipple
