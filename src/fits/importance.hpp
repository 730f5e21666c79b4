#pragma once

#include "fits/algebra.hpp"

namespace stipple {

/// Sufficient statistics from several chains at one parameter value, each chain's in order and of equal number.
/// Reweighting them gives their moments at values nearby.
struct StatisticSample {
  /// A sample reweighted by exp(step . t).
  struct Tilted {
    double log_mean_weight = 0;
    double effective_share = 1;  ///< (mean weight)^2 / mean squared weight.
    std::vector<double> mean;
    Symmetric covariance;
    Symmetric mean_variance;  ///< The Monte Carlo variance of `mean`, from batch means.
  };

  /// The number of rows is a multiple of this, or 1 for the data.
  static constexpr std::size_t batches = 32;

  std::size_t width = 0;
  std::vector<double> rows;

  std::size_t size() const { return rows.size() / width; }
  std::span<const double> row(std::size_t i) const { return {&rows[i * width], width}; }
  Tilted tilt(std::span<const double> step) const;
};

}  // namespace stipple
