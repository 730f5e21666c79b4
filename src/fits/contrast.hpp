#pragma once

#include "fits/fit.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// The mean over r of |estimate^q - theory^q|^p (Diggle and Gratton 1984), or else a likelihood of the pairs that the
/// summary counts.
struct Contrast {
  /// How far a log likelihood falls short of the highest that any model could have. `k` is a model's K at each r.
  using Loss = std::function<double(std::span<const double> k)>;
  /// The loss for a pattern, given its K without edge correction, which has grown from the first r to the last.
  /// `trend` is empty for a constant intensity.
  using Likelihood = Loss (*)(Survey&, const Query&, std::span<const double> plain_k, const IntensitySource& trend);

  Summary summary;
  double q = 0.25;
  double p = 2;
  bool uses_pcf = false;
  Likelihood likelihood = nullptr;
  IntensitySource trend;  ///< Empty for a stationary model.
  /// Set if the study leaves the distances open. It gives K up to another largest r; or the pcf, with this bandwidth if
  /// that is above 0 and the study gives none.
  std::function<Summary(double longest, std::optional<double> bandwidth)> closer;
};

/// What a fit of the trend has found. Both are NaN for the points' own, constant intensity.
struct KnownIntensity {
  double log_level = undefined;  ///< Where the trend is 0.
  double peak = undefined;       ///< The highest in the window. Only a model with a largest_extent() needs it.
};

/// Estimates an unmarked model's missing parameters by minimising the contrast. Open distances are shortened or
/// lengthened until they suit the clusters or the range of interaction.
Fit fit_contrast(const Contrast& contrast, const Model& model, Survey& survey, KnownIntensity known);

}  // namespace stipple
