#pragma once

#include "fits/fit.hpp"
#include "study/gatherer.hpp"

/// What tables show of many replicates. A merge stores it, and the same functions serve a file that an earlier version
/// merged. `is_one_chain` says that the replicates come from one thinned chain, and so are not independent.
namespace stipple {

/// By the name of a dataset, one scenario's values.
using Measures = std::map<std::string, std::vector<double>>;

struct Measure {
  double value = undefined;
  double error = undefined;  ///< Its Monte Carlo standard error.
};

/// Of one value for each replicate. NaN values are left out.
Measure mean_of(std::span<const double> values, bool is_one_chain);
/// The same for values of 0 and 1.
Measure share_of(std::span<const double> hits, bool is_one_chain);

/// A 95% interval. That of a positive parameter is made on the log scale, where the estimate is nearer to normal.
std::pair<double, double> interval_of(double estimate, double error, bool is_logarithmic);
/// Whether a fit of this status has an estimate that means and figures include.
bool has_estimate(double status);

/// One scenario's fits of one analysis. A replicate that is not done has the status -1.
struct FitValues {
  std::vector<double> estimate;  ///< These two by replicate and parameter.
  std::vector<double> error;
  std::vector<double> status;
  std::vector<double> truth;  ///< These two by parameter.
  std::vector<double> logarithmic;
  /// These three are by replicate and parameter, or empty: truths that are drawn, and the estimator's own intervals.
  std::vector<double> replicate_truth;
  std::vector<double> lower;
  std::vector<double> upper;

  /// By replicate; NaN where the fit has no estimate.
  std::vector<double> estimates_of(std::size_t parameter) const;
  /// Whether only some of the draws give it a truth. Measures over those alone would flatter the estimator, so it has
  /// none.
  bool lacks_some_truths(std::size_t parameter) const;
};

/// The gathered columns of fit_measures().
std::vector<Column> fit_measure_columns();
Measures fit_measures(const FitValues& fits, bool is_one_chain);

/// `rejection_rate` and its error, over these dimensions.
std::vector<Column> rate_columns(const Names& dimensions);
/// `p_values` is by replicate and curve.
Measures rejection_rates(std::span<const double> p_values, std::size_t curves, double level, bool is_one_chain);

}  // namespace stipple
