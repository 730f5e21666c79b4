#include "summaries/summary.hpp"

#include "support/progress.hpp"

namespace stipple {

Summary difference(const Summary& first, const Summary& second) {
  Summary result = first;
  result.label = first.label + " − " + second.label;
  result.term_count += second.term_count;
  result.uses_border |= second.uses_border;
  result.uses_test_locations |= second.uses_test_locations;
  append(result.needs, second.needs);
  result.terms = [first, second](Survey& survey) {
    std::vector<double> terms;
    for (const std::size_t k : {0, 1}) {
      const Stage stage = Stage::part(k, 2);
      append(terms, (k == 0 ? first : second).terms(survey));
    }
    return terms;
  };
  result.curve = [first, second](std::span<const double> terms) {
    Curve curve = first.curve(terms.first(first.term_count));
    std::ranges::transform(curve, second.curve(terms.subspan(first.term_count)), curve.begin(), std::minus{});
    return curve;
  };
  result.theory = [first, second](const Theory& theory, double r) {
    return first.theory(theory, r) - second.theory(theory, r);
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
    default:
      return "";
  }
}

bool Summary::has_enough_points(Survey& survey) const {
  return std::ranges::all_of(needs, [&](const auto& need) { return survey.grid(need.first).size() >= need.second; });
}

Curve Summary::estimate(Survey& survey) const {
  return has_enough_points(survey) ? curve(terms(survey)) : Curve(r.size(), undefined);
}

Gap Summary::gap(Survey& survey, const Curve& estimate) const {
  if (std::ranges::none_of(estimate, [](double value) { return std::isnan(value); })) return Gap::none;
  if (survey.pattern().empty()) return Gap::no_points;
  if (!has_enough_points(survey)) return Gap::too_few_points;
  if (!uses_border || !std::isnan(estimate.back())) return Gap::none;
  const std::vector<double>& boundary = survey.boundary();
  const auto remains = [&](const std::pair<TypeSet, std::size_t>& need) {
    return std::ranges::any_of(survey.grid(need.first).members(),
                               [&](std::size_t i) { return boundary[i] > r.back() + survey.window().tolerance(); });
  };
  return !counts_on_axis && std::ranges::all_of(needs, remains) ? Gap::none : Gap::border_removes_all;
}

}  // namespace stipple
