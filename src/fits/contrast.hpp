#pragma once

#include "fits/fit.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// The mean over r of |estimate^q - theory^q|^p (Diggle and Gratton 1984), or else the composite likelihood of the
/// pairs that the summary counts.
struct Contrast {
  Summary summary;
  double q = 0.25;
  double p = 2;
  bool uses_pcf = false;
  bool is_composite = false;
  IntensitySource trend;  ///< Empty for a stationary model.
  /// Set if the study leaves the distances open. It gives K up to another largest r; or the pcf, with this bandwidth if
  /// that is above 0 and the study gives none.
  std::function<Summary(double longest, std::optional<double> bandwidth)> closer;
};

/// Estimates an unmarked model's missing parameters by minimising the contrast. Open distances are shortened or
/// lengthened until they suit the clusters or the range of interaction. `log_intensity` is that of a
/// fitted trend where it is 0, or NaN for the points' own.
Fit fit_contrast(const Contrast& contrast, const Model& model, Survey& survey, double log_intensity);

}  // namespace stipple
