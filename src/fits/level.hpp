#pragma once

#include "fits/algebra.hpp"
#include "fits/fit.hpp"
#include "samplers/markov.hpp"

namespace stipple {

/// The conditional model of some types given the others. A hierarchy has one for each type, fitted apart; any other
/// model has one in all.
struct Level {
  std::vector<int> types;
  Pattern own;
  Pattern above;
  std::vector<std::size_t> counts;  ///< Of `own`, by type, if the count is fixed.
  std::vector<std::size_t> free;    ///< The parameters to estimate. With a fixed count they include each beta.
  std::vector<double> theta;        ///< All natural parameters; 0 for those that belong to other levels or are free.

  /// Whether some type has a fixed count of 1, and so can have no pair.
  bool has_lone_point() const { return std::ranges::count(counts, 1) > 0; }
  /// A chain's target for simulating this level, for a model that has its fitted values.
  Target target(const Model& fitted, const Window& window) const { return {fitted, window, types, counts, above}; }
};

std::vector<Level> split_levels(const Problem& problem);

/// The model with these natural parameters.
Model with_theta(Model model, const std::vector<double>& theta);

/// Proposals that suit a long chain under the fitted model.
Proposals sampling_proposals(const Target& target);

/// A natural parameter's estimate and errors, put into the fit on the parameter's own scale.
void record_estimate(Fit& fit, const Model& model, std::size_t parameter, double theta, double std_error,
                     double mc_error);

/// The covariance of some natural parameters, whose estimates the fit has, put into it on their own scales. Those of
/// different levels are uncorrelated.
void record_covariance(Fit& fit, const Model& model, const std::vector<std::size_t>& parameters,
                       const Symmetric& covariance);

/// Stores the faults, if there are any, and takes the estimates of those parameters away.
void record_faults(Fit& fit, const std::vector<TrendFault>& faults);

/// Gives the status no_density to a fit of a random count whose estimates have none.
void finish_fit(Fit& fit, const Problem& problem);

}  // namespace stipple
