#include "analyses/fit_measures.hpp"

namespace stipple {
namespace {

template <class Function>
std::vector<double> mapped(std::vector<double> values, Function function) {
  std::ranges::transform(values, values.begin(), function);
  return values;
}

Measure root_of(Measure mean) {
  return {std::sqrt(mean.value), mean.error == 0 ? 0 : mean.error / (2 * std::sqrt(mean.value))};
}

Measure sd_of(const std::vector<double>& values, bool is_one_chain) {
  Moments moments;
  for (const double value : values) moments.add(value);
  const double error = moments.sd() / std::sqrt(2 * (moments.count() - 1));
  if (!is_one_chain) return {moments.sd(), error};
  const auto squared = mapped(values, [&](double value) { return square(value - moments.mean()); });
  return {moments.sd(), std::fmax(error, root_of(mean_of(squared, true)).error)};
}

void measure_accuracy(const FitValues& fits, std::size_t k, bool is_one_chain, Measures& measures) {
  const std::vector<double> values = fits.estimates_of(k);
  const std::vector<double> errors = fits.errors_of(k);
  std::vector<double> relative(errors.size());
  bool has_zero_truth = false;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    relative[i] = errors[i] / fits.truth_of(i, k);
    has_zero_truth |= fits.truth_of(i, k) == 0;
  }
  const Measure mean = mean_of(values, is_one_chain);
  const Measure bias =
      fits.replicate_truth.empty() ? Measure{mean.value - fits.truth[k], mean.error} : mean_of(errors, is_one_chain);
  put_measure(measures, "mean", mean);
  put_measure(measures, "median", median_of(values, is_one_chain));
  put_measure(measures, "bias", bias);
  put_measure(measures, "relative_bias", has_zero_truth ? Measure{} : mean_of(relative, is_one_chain));
  // Where the truth is drawn, the estimates' spread is mostly that of the truths.
  put_measure(measures, "sd",
              sd_of(fits.replicate_truth.empty() || std::isnan(bias.value) ? values : errors, is_one_chain));
  put_measure(measures, "rmse", root_of(mean_of(mapped(errors, square), is_one_chain)));
  put_measure(measures, "median_bias", median_of(errors, is_one_chain));
  put_measure(measures, "median_absolute_error",
              median_of(mapped(errors, [](double error) { return std::abs(error); }), is_one_chain));
}

void measure_intervals(const FitValues& fits, std::size_t k, bool is_one_chain, Measures& measures) {
  const std::vector<double> values = fits.estimates_of(k);
  const std::vector<double> errors = fits.errors_of(k);
  const std::vector<double>& lower = measures.at("lower");
  const std::vector<double>& upper = measures.at("upper");
  std::vector<double> variances;
  std::vector<double> lengths;
  std::vector<double> covered;
  std::map<std::string, double> counts{
      {"fits", 0}, {"intervals", 0}, {"std_errors", 0}, {"failed", 0}, {"boundary", 0}};
  for (std::size_t i = 0; i < values.size(); ++i) {
    counts["failed"] += std::isnan(values[i]) && fits.status[i] >= 0 ? 1 : 0;
    if (std::isnan(values[i])) continue;
    const std::size_t at = i * fits.truth.size() + k;
    const double truth = fits.truth_of(i, k);
    counts["fits"] += 1;
    counts["boundary"] += fits.status[i] == static_cast<double>(FitStatus::boundary) ? 1 : 0;
    counts["intervals"] += std::isnan(lower[at]) ? 0 : 1;
    counts["std_errors"] += std::isnan(fits.error[at]) ? 0 : 1;
    variances.push_back(square(fits.error[at]));
    lengths.push_back(upper[at] - lower[at]);
    covered.push_back(std::isnan(errors[i]) ? undefined : lower[at] <= truth && truth <= upper[at] ? 1 : 0);
  }
  put_measure(measures, "mean_std_error", root_of(mean_of(variances, is_one_chain)));
  put_measure(measures, "coverage", counts["intervals"] > 0 ? share_of(covered, is_one_chain) : Measure{});
  put_measure(measures, "interval_length",
              std::ranges::count(lengths, infinity) > 0 ? Measure{infinity} : mean_of(lengths, is_one_chain));
  for (const auto& [name, count] : counts) put_measure(measures, name, count);
}

}  // namespace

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

std::vector<double> FitValues::errors_of(std::size_t parameter) const {
  std::vector<double> errors = estimates_of(parameter);
  const bool has_none = lacks_some_truths(parameter);
  for (std::size_t i = 0; i < errors.size(); ++i) errors[i] -= has_none ? undefined : truth_of(i, parameter);
  return errors;
}

std::vector<Column> fit_measure_columns() {
  std::vector<Column> columns;
  for (const char* name : {"lower", "upper"})
    columns.push_back({.name = name, .dimensions = {"parameter"}, .is_by_replicate = true});
  append(columns, measure_columns({"mean", "median", "bias", "relative_bias", "sd", "rmse", "median_bias",
                                   "median_absolute_error", "mean_std_error", "coverage", "interval_length"},
                                  {"parameter"}));
  for (const char* name : {"fits", "intervals", "std_errors", "failed", "boundary"})
    columns.push_back({name, {"parameter"}, Column::Type::integer});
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
  for (std::size_t k = 0; k < fits.truth.size(); ++k) {
    measure_accuracy(fits, k, is_one_chain, measures);
    measure_intervals(fits, k, is_one_chain, measures);
  }
  return measures;
}

void put_rmse_ratio(Measures& measures, std::vector<double> errors, std::vector<double> others, bool is_one_chain) {
  double paired = 0;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const bool has_both = !std::isnan(errors[i] + others[i]);
    paired += has_both ? 1 : 0;
    errors[i] = has_both ? square(errors[i]) : undefined;
    others[i] = has_both ? square(others[i]) : undefined;
  }
  const double own = mean_of(errors, false).value;
  const double other = mean_of(others, false).value;
  const double ratio = own / other;
  // By the delta method, the ratio of two means varies as the mean of these does.
  for (std::size_t i = 0; i < errors.size(); ++i) errors[i] = (errors[i] - ratio * others[i]) / other;
  put_measure(measures, "rmse_ratio", other > 0 ? root_of({ratio, mean_of(errors, is_one_chain).error}) : Measure{});
  put_measure(measures, "paired", paired);
}

}  // namespace stipple
