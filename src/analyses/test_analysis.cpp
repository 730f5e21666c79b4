#include "analyses/test_analysis.hpp"

#include "analyses/curve_schema.hpp"
#include "analyses/intensity_facts.hpp"
#include "analyses/measures.hpp"
#include "analyses/test_gatherer.hpp"
#include "significance/false_discovery.hpp"
#include "summaries/registry.hpp"

namespace stipple {

MonteCarloTest read_test(const Setting& block, const AnalysisContext& context) {
  FitsByName estimators;
  for (const auto& fit : context.others("fit"))
    estimators[fit->name] = dynamic_cast<const FitAnalysis&>(*fit).estimator();
  return {block, with_intensities(context), context.window, estimators, context.covariates};
}

TestAnalysis::TestAnalysis(const Setting& block, const AnalysisContext& context)
    : test_(read_test(block, context)),
      types_(context.patterns.types),
      passes_bandwidth_(!test_.statistic().is_combined() && passes_bandwidth(block, "test")) {
  covariates = test_.null().covariates();
  for (const auto& fit : context.others("fit")) {
    if (test_.null().estimator() == nullptr || fit->name != test_.against()) continue;
    fit_ = std::dynamic_pointer_cast<const FitAnalysis>(fit);
    inputs = {fit->index};
  }
  for (const int fit : intensity_inputs(test_.summary(), block, context)) rest_on(fit);
  for (const int used : test_.summary().uses) rest_on(used);
  append(covariates, test_.summary().covariates);
  rest_on(test_.summary());
  rest_on(test_.strata());
}

Schema TestAnalysis::schema() const {
  using enum Column::Type;
  const Names curves = curve_dimensions(test_.summary());
  const Names pairs = pair_dimensions(test_.summary());
  Schema schema = curve_schema(test_.summary(), types_, name);
  schema.columns = {{"observed", curves},       {"lower", curves},      {"upper", curves},
                    {"central", curves},        {"p_value", pairs},     {"status", pairs, integer},
                    {"unsettled", {}, integer}, {"gap", pairs, integer}};
  if (!pairs.empty()) append(schema.columns, std::vector<Column>{{"q_value", pairs}, {"deviation", pairs}});
  append(schema.attributes, std::vector<Attribute>{{"against", test_.against(), "several nulls"},
                                                   {"method", test_.method_name()},
                                                   {"level", test_.level()},
                                                   {"conservative", fit_ && test_.refits() == 0 ? 1 : 0, 1},
                                                   {"simulations", std::to_string(test_.simulations()), "varying"}});
  if (test_.refits() > 0) {
    append(schema.columns, std::vector<Column>{{"plain_p_value", pairs}, {"refits", pairs, integer}});
    schema.attributes.push_back({"adjusted", 1});
  }
  schema.gathered = rate_columns(pairs);
  schema.attributes.push_back({"alternative", test_.statistic().alternative(), "varying"});
  if (test_.statistic().is_combined()) schema.gathered.push_back({"summary", {"r"}, text});
  add_intensity_columns(test_.summary(), schema);
  schema.columns.push_back({"caution", {}, integer});
  if (!test_.statistic().is_two_sided() || test_.statistic().is_combined()) schema.format = 3;
  return schema;
}

void TestAnalysis::set_envelopes(std::span<const Envelope> envelopes, std::span<const double> p_values,
                                 Draft& record) const {
  for (const auto& [column, curve] : {std::pair("lower", &Envelope::lower), std::pair("upper", &Envelope::upper),
                                      std::pair("central", &Envelope::central)}) {
    double* next = record[column].data();
    for (const Envelope& envelope : envelopes) next = std::ranges::copy(envelope.*curve, next).out;
  }
  record.set("p_value", p_values);
  if (test_.summary().is_all_pairs()) {
    record.set("q_value", q_values(p_values));
    std::ranges::transform(envelopes, record["deviation"].begin(), &Envelope::deviation);
  }
}

std::unique_ptr<Gatherer> TestAnalysis::gatherer(const Scenario& scenario) const {
  return test_gatherer(test_, scenario.source_of(*this));
}

void TestAnalysis::check_alike(const Analysis& first, const Setting& place) const {
  const auto* const other = dynamic_cast<const TestAnalysis*>(&first);
  if (other == nullptr || test_.level() != other->test_.level() || test_.method() != other->test_.method())
    place.fail("a test's `method` and `level` cannot be swept.", "Give each an analysis of its own.");
  else if ((shared_sample() == nullptr) != (other->shared_sample() == nullptr))
    place.fail("a test's `null_sample` cannot be swept.", "Give each an analysis of its own.");
}

Errata TestAnalysis::errata(const Scenario& /*scenario*/) const {
  const bool is_unmoved = test_.null().find_unmoved(std::vector<std::size_t>(types_.size(), 1)) == std::vector<char>{1};
  const auto has_p_value = [](const Fields& record) { return !std::isnan(record.get("p_value")); };
  Errata errata{
      {Release::v0_3_0, test_.null().correction()},
      {Release::v0_3_0, passes_bandwidth_ ? bandwidth_erratum : ""},
      {Release::v0_3_0, is_unmoved ? "it gave a p-value for a summary that its null does not move" : "", has_p_value},
      {Release::v0_2_0, test_.summary().uses_test_locations() ? test_locations_erratum : ""}};
  if (test_.method() != TestMethod::rank && test_.method() != TestMethod::maximum) return errata;
  const auto disagrees = [level = test_.level()](const Fields& record) {
    const auto [observed, lower, upper] = std::array{record["observed"], record["lower"], record["upper"]};
    bool is_outside = false;
    for (std::size_t i = 0; i < observed.size(); ++i) is_outside |= observed[i] < lower[i] || observed[i] > upper[i];
    return is_outside != rejects(record.get("p_value"), level);
  };
  errata.push_back({Release::v0_2_0, "with ties, its envelope and its p-value disagreed", disagrees});
  return errata;
}

}  // namespace stipple
