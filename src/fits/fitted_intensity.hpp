#pragma once

#include "fits/model_estimator.hpp"
#include "process/trend_grid.hpp"

namespace stipple {

/// The intensity of the points that a fit is of, summed over their types. For a Gibbs model it is the conditional
/// intensity, given the observed points.
class FittedIntensity {
 public:
  /// Why this estimator has none, or nothing.
  static std::string obstacle(const ModelEstimator& estimator);

  /// `fit` is needed only for a Gibbs model.
  FittedIntensity(const ModelEstimator& estimator, const std::optional<Fit>& fit, Survey& survey);

  bool has_estimate() const { return independent_ || state_; }
  std::vector<double> at(std::span<const Vertex> places) const;
  /// For integrals of it times a function of these terms, on at least so many cells.
  TrendNodes nodes(std::vector<TrendTerm> terms, double least) const;

 private:
  const Window& window_;
  std::optional<ModelIntensity> independent_;
  Model model_;
  std::unique_ptr<GibbsState> state_;
};

}  // namespace stipple
