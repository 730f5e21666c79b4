#include "analyses/measures.hpp"

#include "significance/envelope.hpp"

namespace stipple {
namespace {

/// NaN has many bit patterns, which depend on how it arose; one is stored.
void put(Measures& measures, const std::string& name, double value) {
  measures[name].push_back(std::isnan(value) ? undefined : value);
}

void put(Measures& measures, const std::string& name, Measure measure) {
  put(measures, name, measure.value);
  put(measures, name + "_error", std::isnan(measure.value) ? undefined : measure.error);
}

void measure_parameter(const FitValues& fits, std::size_t k, bool is_one_chain, Measures& measures) {
  std::vector<double> values = fits.estimates_of(k);
  Moments moments;
  std::vector<double> errors;
  std::vector<double> squared;
  std::vector<double> covered;
  double intervals = 0;
  const std::vector<double>& lower = measures.at("lower");
  const std::vector<double>& upper = measures.at("upper");
  for (std::size_t i = 0; i < values.size(); ++i) {
    moments.add(values[i]);
    const std::size_t at = i * fits.truth.size() + k;
    const double truth = fits.replicate_truth.empty() ? fits.truth[k] : fits.replicate_truth[at];
    squared.push_back(square(errors.emplace_back(values[i] - truth)));
    const double low = std::isnan(values[i]) ? undefined : lower[at];
    intervals += std::isnan(low) ? 0 : 1;
    covered.push_back(std::isnan(squared.back()) ? undefined : low <= truth && truth <= upper[at] ? 1 : 0);
  }
  if (fits.lacks_some_truths(k)) errors = squared = covered = {};
  const Measure mean = mean_of(values, is_one_chain);
  const Measure mse = mean_of(squared, is_one_chain);
  put(measures, "mean", mean);
  put(measures, "sd", moments.sd());
  put(measures, "bias",
      fits.replicate_truth.empty() ? Measure{mean.value - fits.truth[k], mean.error} : mean_of(errors, is_one_chain));
  put(measures, "rmse", {std::sqrt(mse.value), mse.error / (2 * std::sqrt(mse.value))});
  put(measures, "coverage", intervals > 0 ? share_of(covered, is_one_chain) : Measure{});
  put(measures, "fits", moments.count());
  put(measures, "intervals", intervals);
  std::erase_if(values, [](double value) { return std::isnan(value); });
  put(measures, "median", quantile(values, 0.5));
}

}  // namespace

Measure mean_of(std::span<const double> values, bool is_one_chain) {
  Moments moments;
  for (const double value : values) moments.add(value);
  return {moments.mean(), is_one_chain ? chain_error(values) : moments.standard_error()};
}

Measure share_of(std::span<const double> hits, bool is_one_chain) {
  const Measure share = mean_of(hits, is_one_chain);
  const auto count = static_cast<double>(std::ranges::count_if(hits, [](double hit) { return !std::isnan(hit); }));
  return is_one_chain ? share : Measure{share.value, std::sqrt(share.value * (1 - share.value) / count)};
}

std::pair<double, double> interval_of(double estimate, double error, bool is_logarithmic) {
  constexpr double normal_quantile = 1.959963984540054;
  if (!is_logarithmic) return {estimate - normal_quantile * error, estimate + normal_quantile * error};
  const double factor = std::exp(normal_quantile * error / estimate);
  return {estimate / factor, estimate * factor};
}

bool has_estimate(double status) {
  using enum FitStatus;
  return std::ranges::any_of(std::array{converged, boundary, no_density},
                             [&](FitStatus each) { return status == static_cast<double>(each); });
}

std::vector<double> FitValues::estimates_of(std::size_t parameter) const {
  std::vector<double> values(status.size());
  for (std::size_t i = 0; i < status.size(); ++i)
    values[i] = has_estimate(status[i]) ? estimate[i * truth.size() + parameter] : undefined;
  return values;
}

bool FitValues::lacks_some_truths(std::size_t parameter) const {
  std::array<bool, 2> found{};  // with a truth, and without
  for (std::size_t i = 0; i < status.size() && !replicate_truth.empty(); ++i) {
    if (has_estimate(status[i])) found.at(std::isnan(replicate_truth[i * truth.size() + parameter]) ? 1 : 0) = true;
  }
  return found[0] && found[1];
}

std::vector<Column> fit_measure_columns() {
  std::vector<Column> columns;
  for (const char* name : {"lower", "upper"})
    columns.push_back({.name = name, .dimensions = {"parameter"}, .is_by_replicate = true});
  for (const char* name :
       {"mean", "mean_error", "sd", "median", "bias", "bias_error", "rmse", "rmse_error", "coverage", "coverage_error"})
    columns.push_back({name, {"parameter"}});
  for (const char* name : {"fits", "intervals"}) columns.push_back({name, {"parameter"}, Column::Type::integer});
  return columns;
}

Measures fit_measures(const FitValues& fits, bool is_one_chain) {
  Measures measures;
  std::vector<double>& lower = measures["lower"];
  std::vector<double>& upper = measures["upper"];
  for (std::size_t at = 0; at < fits.estimate.size(); ++at) {
    const bool has_own = !fits.lower.empty() && !std::isnan(fits.lower[at]) && !std::isnan(fits.upper[at]);
    const auto [low, high] =
        has_own ? std::pair(fits.lower[at], fits.upper[at])
                : interval_of(fits.estimate[at], fits.error[at], fits.logarithmic[at % fits.truth.size()] != 0);
    lower.push_back(std::isnan(low) ? undefined : low);
    upper.push_back(std::isnan(high) ? undefined : high);
  }
  for (std::size_t k = 0; k < fits.truth.size(); ++k) measure_parameter(fits, k, is_one_chain, measures);
  return measures;
}

std::vector<Column> rate_columns(const Names& dimensions) {
  return {{"rejection_rate", dimensions}, {"rejection_rate_error", dimensions}};
}

Measures rejection_rates(std::span<const double> p_values, std::size_t curves, double level, bool is_one_chain) {
  Measures measures;
  for (std::size_t curve = 0; curve < curves; ++curve) {
    std::vector<double> hits;
    for (std::size_t at = curve; at < p_values.size(); at += curves) {
      if (!std::isnan(p_values[at])) hits.push_back(rejects(p_values[at], level) ? 1 : 0);
    }
    put(measures, "rejection_rate", share_of(hits, is_one_chain));
  }
  return measures;
}

}  // namespace stipple
