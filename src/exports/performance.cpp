#include "exports/performance.hpp"

#include <set>

#include "exports/drawn_groups.hpp"

namespace stipple {
namespace {

/// What an analysis has for each of its parameters in one scenario.
struct Sheet {
  Names parameters;
  Measures values;

  double at(const std::string& name, std::size_t k) const {
    return values.contains(name) ? values.at(name)[k] : undefined;
  }
};

Names curve_names(const h5::Node& group) {
  if (!group.has("from") || !group.has_attribute("axis")) return {""};
  const CurveAxes axes(group);
  Names names(axes.curves());
  for (std::size_t curve = 0; curve < names.size(); ++curve) names[curve] = axes.pair_name(curve);
  return names;
}

FitValues fits_among(const h5::Node& group, const DrawnGroup& among) {
  FitValues fits = stored_fits(group, among.scenario);
  fits.status = among.masked(std::move(fits.status), -1);
  return fits;
}

/// For the parameters that have a ratio over all the replicates.
void add_ratios(const Results& results, const h5::Node& group, const DrawnGroup& among, Sheet& sheet) {
  const std::string peer = group.text("relative_to");
  if (index_of(results.manifest().analyses, peer) < 0) return;  // it is swept
  const std::vector<double> whole = scenario_slice(group["rmse_ratio"], among.scenario);
  const std::array fits{fits_among(group, among), fits_among(results.analysis(peer), among)};
  const Names others = results.analysis(peer)["parameter"].read_texts();
  for (std::size_t k = 0; k < whole.size(); ++k) {
    put_rmse_ratio(sheet.values, fits[0].errors_of(k),
                   std::isnan(whole[k]) ? std::vector(results.replicates(), undefined)
                                        : fits[1].errors_of(index_of(others, sheet.parameters[k])),
                   false);
  }
}

/// Where all the fits are at a boundary, a method that has intervals elsewhere has missed with each.
void cover_boundaries(const h5::Node& group, Sheet& sheet) {
  const std::size_t size = sheet.parameters.size();
  for (std::size_t k = 0; k < size && group.has("intervals"); ++k) {
    if (std::isnan(sheet.at("bias", k)) || sheet.at("intervals", k) > 0 ||
        sheet.at("boundary", k) < sheet.at("fits", k))
      continue;
    const std::size_t scenarios = group["intervals"].shape().at(0);
    if (std::ranges::max(group["intervals"].read({0, k}, {scenarios, 1})) > 0)
      sheet.values.at("coverage")[k] = sheet.values.at("coverage_error")[k] = 0;
  }
}

Sheet fit_sheet(const Results& results, const h5::Node& group, const DrawnGroup& among) {
  Sheet sheet{group["parameter"].read_texts(), among.is_whole() ? stored_fit_measures(results, group, among.scenario)
                                                                : fit_measures(fits_among(group, among), false)};
  for (const char* name : {"truth", "rmse_ratio", "rmse_ratio_error", "paired"}) {
    if (among.is_whole() && group.has(name)) sheet.values[name] = scenario_slice(group[name], among.scenario);
  }
  if (!among.is_whole() && group.has("rmse_ratio")) add_ratios(results, group, among, sheet);
  sheet.values["replicates"] = sheet.values.at("fits");
  cover_boundaries(group, sheet);
  return sheet;
}

Sheet test_sheet(const Results& results, const h5::Node& group, const DrawnGroup& among) {
  Sheet sheet{curve_names(group)};
  const std::vector<double> p = among.masked(scenario_slice(group["p_value"], among.scenario), undefined);
  if (among.is_whole()) {
    for (const Measure& rate : stored_rejection_rates(results, group, among.scenario))
      put_measure(sheet.values, "rejection_rate", rate);
  } else {
    sheet.values = rejection_rates(
        p, sheet.parameters.size(), group.number("level"), false,
        group.has("resampled") ? scenario_slice(group["resampled"], among.scenario) : std::vector<double>{});
  }
  std::vector<double>& made = sheet.values["replicates"] = std::vector<double>(sheet.parameters.size());
  for (std::size_t at = 0; at < p.size(); ++at) made[at % made.size()] += std::isnan(p[at]) ? 0 : 1;
  return sheet;
}

Sheet summary_sheet(const Results& results, const h5::Node& group, const DrawnGroup& among) {
  if (!among.is_whole()) return {};
  Sheet sheet{curve_names(group), stored_curve_measures(results, group, among.scenario)};
  sheet.values["replicates"] = sheet.values.at("integrated_curves");
  return sheet;
}

Sheet cost_sheet(const Results& /*results*/, const h5::Node& group, const DrawnGroup& among) {
  const std::vector<double> seconds = among.masked(scenario_slice(group["seconds"], among.scenario), undefined);
  Sheet sheet{{""}};
  put_measure(sheet.values, "seconds", mean_of(seconds, false));
  put_measure(sheet.values, "replicates",
              static_cast<double>(std::ranges::count_if(seconds, [](double own) { return own >= 0; })));
  return sheet;
}

/// By scenario, the replicates in which some task failed.
std::map<std::size_t, std::set<std::size_t>> failed_replicates(const Results& results) {
  const h5::Node group = results.file()["failures"];
  const std::vector<double> scenarios = group["scenario_index"].read();
  const std::vector<double> replicates = group["replicate_index"].read();
  std::map<std::size_t, std::set<std::size_t>> failed;
  for (std::size_t i = 0; i < scenarios.size(); ++i) {
    if (replicates[i] >= 0)
      failed[static_cast<std::size_t>(scenarios[i])].insert(static_cast<std::size_t>(replicates[i]));
  }
  return failed;
}

void add_rows(const Sheet& sheet, const Names& measures, Performance row, double ended,
              std::vector<Performance>& rows) {
  for (std::size_t k = 0; k < sheet.parameters.size(); ++k) {
    for (const std::string& measure : measures) {
      if (!sheet.values.contains(measure)) continue;
      row.parameter = sheet.parameters[k];
      row.measure = measure;
      row.value = {sheet.at(measure, k), sheet.at(measure + "_error", k)};
      row.replicates = sheet.at("replicates", k);
      row.truth = sheet.at("truth", k);
      row.length = sheet.at("integrated_length", k);
      const bool is_known = !std::isnan(row.value.value);
      if (is_known && measure == "rmse_ratio") row.replicates = sheet.at("paired", k);
      if (is_known && measure == "interval_length") row.replicates = sheet.at("intervals", k);
      if (is_known && measure == "mean_std_error") row.replicates = sheet.at("std_errors", k);
      row.failed = sheet.values.contains("integrated_mse") && !is_known ? 0 : ended - row.replicates;
      row.boundary = std::fmax(sheet.at("boundary", k), 0);
      rows.push_back(row);
    }
  }
}

}  // namespace

const std::vector<MeasureKind>& measure_kinds() {
  static const std::vector<MeasureKind> kinds{
      {"mean", "mean", undefined},
      {"median", "median", undefined},
      {"bias", "bias", 0},
      {"relative_bias", "relative bias", 0},
      {"sd", "SD", undefined},
      {"rmse", "RMSE", undefined},
      {"median_bias", "median bias", 0},
      {"median_absolute_error", "median abs. error", undefined},
      {"mean_std_error", "mean SE", undefined, "The mean SE is the root of the mean squared standard error."},
      {"coverage", "coverage", 0.95, "Coverage is of 95% intervals; an estimate without one counts as a miss."},
      {"interval_length", "interval length", undefined},
      {"rmse_ratio", "RMSE ratio", 1, "An RMSE ratio is over the patterns for which both methods have an estimate."},
      {"rejection_rate", "rejection rate", undefined},
      {"integrated_squared_bias", "integrated bias²", undefined},
      {"integrated_variance", "integrated variance", undefined},
      {"integrated_mse", "integrated MSE", undefined},
      {"seconds", "seconds", undefined}};
  return kinds;
}

const MeasureKind& measure_kind(const std::string& name) {
  return *std::ranges::find(measure_kinds(), name, &MeasureKind::name);
}

Names measures_of(const Results& results, const std::string& analysis) {
  const h5::Node group = results.analysis(analysis);
  const std::string kind = group.text("kind");
  Names names;
  if (kind == "fit") {
    for (const Column& column : fit_measure_columns()) names.push_back(column.name);
    if (group.has("rmse_ratio")) names.emplace_back("rmse_ratio");
  }
  const bool is_pointwise = group.has_attribute("method") && group.text("method") == "pointwise";
  if (kind == "test" && !is_pointwise) names = {"rejection_rate"};
  if (kind == "summary" && results.is_simulated() && group.text("axis") == "distance" &&
      std::ranges::any_of(group["theory"].read(), [](double value) { return std::isfinite(value); }))
    names = {"integrated_squared_bias", "integrated_variance", "integrated_mse"};
  if (group.has("mean_seconds")) names.emplace_back("seconds");
  Names ordered;
  for (const MeasureKind& measure : measure_kinds()) {
    if (index_of(names, measure.name) >= 0) ordered.push_back(measure.name);
  }
  return ordered;
}

std::vector<Performance> performance(const Results& results, const Names& analyses, const Names& measures,
                                     const std::vector<std::size_t>& scenarios, const std::string& drawn) {
  const std::map<std::string, Sheet (*)(const Results&, const h5::Node&, const DrawnGroup&)> readers{
      {"fit", fit_sheet}, {"test", test_sheet}, {"summary", summary_sheet}};
  auto failures = failed_replicates(results);
  std::vector<DrawnGroup> groups;
  for (const std::size_t scenario : scenarios) append(groups, drawn_groups(results, scenario, drawn));
  std::vector<Performance> rows;
  for (const std::string& name : analyses) {
    const h5::Node group = results.analysis(name);
    const Names known = measures_of(results, name);
    Names own = measures;
    std::erase_if(own, [&](const std::string& measure) { return index_of(known, measure) < 0; });
    if (own.empty()) continue;
    for (const DrawnGroup& among : groups) {
      std::vector<double> ends = scenario_slice(group["done"], among.scenario);
      for (const std::size_t replicate : failures[among.scenario]) ends[replicate] = 1;
      const auto ended = static_cast<double>(std::ranges::count(among.masked(std::move(ends), 0), 1.0));
      const Performance start{.scenario = among.scenario, .analysis = name, .drawn = among.value};
      if (own != Names{"seconds"})
        add_rows(readers.at(group.text("kind"))(results, group, among), own, start, ended, rows);
      if (index_of(own, "seconds") >= 0) add_rows(cost_sheet(results, group, among), own, start, ended, rows);
    }
  }
  std::ranges::stable_sort(rows, {}, &Performance::scenario);
  return rows;
}

}  // namespace stipple
