#include "exports/stored_measures.hpp"

#include "analyses/curve_measures.hpp"
#include "analyses/migrations.hpp"

namespace stipple {
namespace {

Measures read_measures(const h5::Node& group, const std::vector<Column>& columns, std::size_t scenario) {
  Measures measures;
  for (const Column& column : columns) measures[column.name] = scenario_slice(group[column.name], scenario);
  return measures;
}

}  // namespace

FitValues stored_fits(const h5::Node& group, std::size_t scenario) {
  const auto own = [&](const char* name) { return scenario_slice(group[name], scenario); };
  FitValues fits{own("estimate"), own("std_error"), own("status"), own("truth")};
  if (group.has("replicate_truth")) fits.replicate_truth = own("replicate_truth");
  if (group.has("own_lower")) std::tie(fits.lower, fits.upper) = std::pair(own("own_lower"), own("own_upper"));
  if (group.has("logarithmic")) {
    fits.logarithmic = own("logarithmic");
  } else {
    for (const std::string& name : group["parameter"].read_texts())
      fits.logarithmic.push_back(was_logarithmic(name) ? 1 : 0);
  }
  return fits;
}

Measures stored_fit_measures(const Results& results, const h5::Node& group, std::size_t scenario) {
  const bool has_all =
      std::ranges::all_of(fit_measure_columns(), [&](const Column& own) { return group.has(own.name); });
  return has_all ? read_measures(group, fit_measure_columns(), scenario)
                 : fit_measures(stored_fits(group, scenario), results.is_one_chain(scenario));
}

Measures stored_curve_measures(const Results& results, const h5::Node& group, std::size_t scenario) {
  if (group.has("integrated_mse")) return read_measures(group, CurveErrors::columns({}), scenario);
  const auto own = [&](const char* name) { return scenario_slice(group[name], scenario); };
  CurveErrors errors(group["r"].read(), results.replicates(), own("theory"), own("mean"), own("defined"));
  const std::vector<double> values = own("value");
  errors.add({0, values.size() / results.replicates(), values});
  return errors.finish(results.is_one_chain(scenario));
}

std::vector<Measure> stored_rejection_rates(const Results& results, const h5::Node& group, std::size_t scenario) {
  Measures measures;
  if (group.has("rejection_rate")) {
    measures = read_measures(group, rate_columns({}), scenario);
  } else {
    const std::vector<double> p = scenario_slice(group["p_value"], scenario);
    measures =
        rejection_rates(p, p.size() / results.replicates(), group.number("level"), results.is_one_chain(scenario));
  }
  std::vector<Measure> rates;
  for (const double rate : measures.at("rejection_rate"))
    rates.push_back({rate, measures.at("rejection_rate_error")[rates.size()]});
  return rates;
}

Scorer scorer_of(const h5::Node& summary, const CurveAxes& axes, std::size_t scenario) {
  return {scenario_slice(summary["defined"], scenario), axes.statistics.empty() ? axes.r.size() : 1};
}

}  // namespace stipple
