#pragma once

#include "analyses/measures.hpp"
#include "fits/fit.hpp"

namespace stipple {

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
  /// These three are by replicate and parameter, or empty: truths that are drawn, and intervals that do not follow from
  /// the errors.
  std::vector<double> replicate_truth;
  std::vector<double> lower;
  std::vector<double> upper;

  /// By replicate; NaN where the fit has no estimate.
  std::vector<double> estimates_of(std::size_t parameter) const;
  double truth_of(std::size_t replicate, std::size_t parameter) const {
    return replicate_truth.empty() ? truth[parameter] : replicate_truth[replicate * truth.size() + parameter];
  }
  /// Whether only some of the draws give it a truth. Measures over those alone would flatter the estimator, so it has
  /// none.
  bool lacks_some_truths(std::size_t parameter) const;
  /// By replicate, the estimate less the truth.
  std::vector<double> errors_of(std::size_t parameter) const;
};

/// The gathered columns of fit_measures().
std::vector<Column> fit_measure_columns();
/// Those of Morris, White and Crowther (2019), with their Monte Carlo errors.
Measures fit_measures(const FitValues& fits, bool is_one_chain);

/// Adds `rmse_ratio` and `paired` for one parameter, over the replicates in which both estimators have an error.
void put_rmse_ratio(Measures& measures, std::vector<double> errors, std::vector<double> others, bool is_one_chain);

}  // namespace stipple
