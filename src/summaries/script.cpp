// A summary that the user's own function computes.
#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/pattern_function.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

/// Each r has a denominator of its own, so that a value which is missing leaves the pooled curve defined.
Ratio call_for_curve(const PatternFunction& function, Survey& survey, const std::vector<double>& r, bool has_r) {
  Ratio ratio(2 * r.size());
  const std::optional<Value> returned = function.call(survey, survey.errand().stream);
  if (!returned) return ratio;
  const Value value = returned->flattened();
  const bool is_missing = value.numbers.size() == 1 && std::isnan(value.numbers[0]);
  if (!is_missing && (value.numbers.size() != r.size() || (value.columns > 1 && value.columns < r.size())))
    function.refuse(returned->describe(), has_r ? fmt::format("a number for each of the {} values of `r`", r.size())
                                                : "one number, since the study gives it no `r`");
  for (std::size_t i = 0; i < value.numbers.size(); ++i) {
    if (std::isinf(value.numbers[i]) && (r[i] > 0 || !has_r))
      function.remark("gave infinite values, which are stored as NaN");
    if (!std::isfinite(value.numbers[i])) continue;
    ratio[i] = value.numbers[i];
    ratio[r.size() + i] = 1;
  }
  if (std::ranges::all_of(value.numbers, [](double own) { return std::isnan(own); }))
    function.remark("gave nothing but NaN");
  return ratio;
}

Summary read_script_summary(const Setting& setting, const SummaryContext& context) {
  const bool has_r = setting.has("r");
  Query query = read_statistic_query(setting, context, {0});
  if (has_r) query.r = DistanceAxis::read(&setting.at("r"), DistanceAxis::even(0, context.shorter_side / 4, 101));
  const std::vector<double>& r = query.r.values();
  const auto function = std::make_shared<const PatternFunction>(setting, context, has_r ? r : std::vector<double>{});
  const auto estimate = [function, r, has_r](Survey& survey, const Query& /*query*/) {
    return call_for_curve(*function, survey, r, has_r);
  };
  Ingredient own = ingredient("script " + setting.canonical(), query, estimate, no_theory);
  own.size = 2 * r.size();
  own.ignores_types = false;
  if (!context.types.empty()) own.reads.clear();
  for (int type = 0; type < std::ssize(context.types); ++type) own.reads.emplace_back(type);
  Summary summary = assemble(function->name(), query, {own}, as_it_is);
  summary.needs = {{any_type, 0}};
  summary.sees_all = true;
  summary.uses = function->inputs();
  summary.covariates = function->covariates();
  if (has_r) return summary;
  summary.abscissa = Abscissa::statistic;
  summary.statistics = {"value"};
  return summary;
}

}  // namespace

SummaryEntry script_summary() {
  return {{"script", "a function of your own, in R or Python",
           with_script_keys({uses_key,
                             {"r", "as for K, with 101 values by default; without it the function gives one number"},
                             null_intensity_key})},
          read_script_summary};
}

}  // namespace stipple
