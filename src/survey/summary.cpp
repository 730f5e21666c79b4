#include "survey/summary.hpp"

#include <set>

#include "support/progress.hpp"
#include "survey/intensity_weights.hpp"

namespace stipple {
namespace {

Gap intensity_gap(const Summary& summary, Survey& survey, std::size_t curve) {
  for (const Query& query : summary.queries) {
    if (!query.intensity) continue;
    const IntensityRule& rule = *query.intensity;
    if (rule.source && !rule.model(survey)) return Gap::no_intensity;
    if (summary.thins_to_least ? TypeIntensity::of(survey, rule, query.to_of(curve)).can_weigh()
                               : can_weigh_pairs(survey, query, curve))
      continue;
    const auto is_lone = [&](const TypeSet& types) { return survey.grid(types).size() < 2; };
    if (rule.source) return Gap::vanishing_intensity;
    if (rule.is_global) return Gap::narrow_kernel;
    return is_lone(query.to_of(curve)) || (!summary.thins_to_least && is_lone(query.from_of(curve)))
               ? Gap::too_few_points
               : Gap::vanishing_intensity;
  }
  return Gap::none;
}

/// The first, with all that the second needs and reads.
Summary together(const Summary& first, const Summary& second) {
  Summary result = first;
  append(result.queries, second.queries);
  append(result.ingredients, second.ingredients);
  append(result.needs, second.needs);
  result.least_of_pair = std::max(first.least_of_pair, second.least_of_pair);
  result.gap_at_end = std::max(first.gap_at_end, second.gap_at_end);
  if (second.check_window) {
    result.check_window = [own = first.check_window, other = second.check_window](const Window& window) {
      if (own) own(window);
      other(window);
    };
  }
  result.uses_border |= second.uses_border;
  result.sees_all |= second.sees_all;
  append(result.uses, second.uses);
  append(result.covariates, second.covariates);
  append(result.regions, second.regions);
  if (!first.strata.is_set()) result.strata = second.strata;
  result.is_abundance &= second.is_abundance;
  result.varies_with_intensity |= second.varies_with_intensity;
  return result;
}

}  // namespace

Summary end_to_end(const Summary& first, const Summary& second) {
  Summary result = together(first, second);
  result.label = first.label + ", " + second.label;
  append(result.r, second.r);
  result.abscissa = Abscissa::distance;
  result.statistics.clear();
  result.length_power = 0;
  result.theory = nullptr;
  for (const Summary* part : {&first, &second}) {
    result.has_unweighted_part |= part->thins_to_least || part->abscissa == Abscissa::statistic ||
                                  (part->intensity() != nullptr && part->intensity()->is_global);
  }
  result.is_z_score |= second.is_z_score;
  result.has_default_reach |= second.has_default_reach;
  result.curve = [own = first.curve, other = second.curve, split = first.term_count()](std::span<const double> terms) {
    Curve curve = own(terms.first(split));
    append(curve, other(terms.subspan(split)));
    return curve;
  };
  return result;
}

Summary difference(const Summary& first, const Summary& second) {
  Summary result = together(first, second);
  result.label = first.label + " − " + second.label;
  result.is_symmetric &= second.is_symmetric || !second.is_all_pairs();
  result.has_two_kernels =
      first.chooses_kernel && second.chooses_kernel && (first.to != second.to || first.types != second.types);
  result.curve = [own = first.curve, other = second.curve, split = first.term_count()](std::span<const double> terms) {
    Curve curve = own(terms.first(split));
    const Curve less = other(terms.subspan(split));
    for (std::size_t start = 0; start < curve.size(); start += less.size()) {
      for (std::size_t i = 0; i < less.size(); ++i) curve[start + i] -= less[i];
    }
    return curve;
  };
  result.theory = [own = first.theory, other = second.theory](const Theory& theory, std::size_t curve, double r) {
    return own(theory, curve, r) - other(theory, curve, r);
  };
  return result;
}

std::string explain(Gap gap) {
  switch (gap) {
    case Gap::no_points:
      return "the pattern is empty";
    case Gap::too_few_points:
      return "the pattern, or a type that the summary uses, has too few points";
    case Gap::border_removes_all:
      return "at the larger r the border correction removes every point";
    case Gap::no_variation:
      return "every relabelling gives the same count, as when no points are neighbours or all are";
    case Gap::no_intensity:
      return "the fit that gives the intensity has no estimate";
    case Gap::vanishing_intensity:
      return "the intensity at a point is as good as 0; a kernel estimate needs a larger `bandwidth`";
    case Gap::narrow_kernel:
      return "the `bandwidth` is too small beside the window, or beside `r`, to integrate over it";
    case Gap::no_marked_pairs:
      return "no pair lies about the largest r, or the marks are all 0";
    case Gap::no_region:
      return "the pattern lacks the region";
    case Gap::no_band:
      return "the region has no edge, or no part of the window lies at a band's distances from it";
    default:
      return "";
  }
}

std::size_t Summary::term_count() const {
  std::size_t count = 0;
  for (const Ingredient& part : ingredients) count += part.term_count();
  return count;
}

bool Summary::uses_test_locations() const { return std::ranges::any_of(ingredients, &Ingredient::uses_test_locations); }

bool Summary::uses_marks() const {
  return std::ranges::any_of(ingredients, [](const Ingredient& part) { return bool(part.under_shuffles); });
}

void Summary::check(const Window& window) const {
  if (check_window) check_window(window);
  for (const Query& query : queries) {
    if (query.intensity) query.intensity->bandwidth.check(window);
  }
}

std::vector<double> Summary::terms(Survey& survey) const {
  std::vector<double> result(survey.site().lacks_region() ? term_count() : 0);
  for (std::size_t k = 0; k < ingredients.size() && !survey.site().lacks_region(); ++k) {
    const Stage stage = Stage::part(k, ingredients.size());
    append(result, ingredients[k].of(survey));
  }
  return result;
}

std::vector<char> Summary::has_enough_points(Survey& survey) const {
  const bool meets_needs = !survey.site().lacks_region() && std::ranges::all_of(needs, [&](const auto& need) {
    return survey.grid(need.first).size() >= need.second;
  });
  std::vector<char> enough(curve_count(), meets_needs ? 1 : 0);
  if (!is_all_pairs()) return enough;
  const std::vector<std::size_t> counts = count_by_type(survey.pattern(), types);
  for (std::size_t a = 0; a < types; ++a) {
    for (std::size_t b = 0; b < types; ++b) {
      if (std::min(counts[a], counts[b]) < std::max<std::size_t>(least_of_pair, a == b ? 2 : 1))
        enough[a * types + b] = 0;
    }
  }
  return enough;
}

Curve Summary::estimate(Survey& survey) const {
  const std::vector<char> enough = has_enough_points(survey);
  Curve values = std::ranges::count(enough, 1) > 0 ? curve(terms(survey)) : Curve(value_count());
  for (std::size_t c = 0; c < enough.size(); ++c) {
    if (enough[c] == 0) std::fill_n(&values[c * r.size()], r.size(), undefined);
  }
  return values;
}

std::vector<double> Summary::pooling_weights(std::span<const double> terms) const {
  const Ingredient& part = ingredients.at(0);
  std::vector<double> weights;
  for (std::size_t curve = 0; curve < curve_count(); ++curve) {
    Moments denominators;
    for (const double own : terms.subspan(curve % part.count * part.size, part.size).subspan(part.values))
      denominators.add(own);
    weights.push_back(denominators.mean());
  }
  return weights;
}

std::vector<TypeSet> Summary::type_sets() const {
  std::set<TypeSet> sets;
  for (const Ingredient& part : ingredients) sets.insert(part.reads.begin(), part.reads.end());
  return {sets.begin(), sets.end()};
}

std::vector<Gap> Summary::gaps(Survey& survey, const Curve& estimate) const {
  const auto is_lacking = [&](std::size_t region) { return !survey.site().regions()[region]->window(); };
  const bool lacks_region = survey.site().lacks_region() || std::ranges::any_of(regions, is_lacking);
  std::vector<Gap> result(curve_count(), lacks_region               ? Gap::no_region
                                         : survey.pattern().empty() ? Gap::no_points
                                                                    : Gap::none);
  if (lacks_region) return result;
  if (is_abundance) {
    const bool has_all = std::ranges::none_of(estimate, [](double value) { return std::isnan(value); });
    std::ranges::fill(result, has_all ? Gap::none : band_edges.empty() ? Gap::no_points : Gap::no_band);
    return result;
  }
  if (sees_all && !std::isnan(estimate.back())) result.back() = Gap::none;
  if (survey.pattern().empty()) return result;
  const std::vector<char> enough = has_enough_points(survey);
  std::vector<int> inner;  // the types with a point that the border correction keeps at every r
  for (std::size_t i = 0; uses_border && abscissa == Abscissa::distance && i < survey.pattern().size(); ++i) {
    if (survey.boundary()[i] <= r.back() + survey.window().tolerance()) continue;
    const int type = survey.pattern()[i].type;
    if (const auto at = std::ranges::lower_bound(inner, type); at == inner.end() || *at != type) inner.insert(at, type);
  }
  const auto remains = [&](const TypeSet& wanted) {
    return std::ranges::any_of(inner, [&](int type) { return wanted.holds(type); });
  };
  const bool needs_remain = std::ranges::all_of(needs, remains, &std::pair<TypeSet, std::size_t>::first);
  for (std::size_t c = 0; c < result.size(); ++c) {
    if (enough[c] == 0) {
      result[c] = Gap::too_few_points;
    } else if (std::isnan(estimate[(c + 1) * r.size() - 1])) {
      result[c] = intensity_gap(*this, survey, c);
      if (result[c] != Gap::none) continue;
      const bool pair_remains =
          !is_all_pairs() || (remains(static_cast<int>(c / types)) && remains(static_cast<int>(c % types)));
      result[c] = uses_border && !(needs_remain && pair_remains) ? Gap::border_removes_all : gap_at_end;
    }
  }
  return result;
}

}  // namespace stipple
