#pragma once

#include "fits/fit.hpp"
#include "summaries/summary.hpp"

namespace stipple {

/// The mean over r of |estimate^q - theory^q|^p (Diggle and Gratton 1984).
struct Contrast {
  Summary summary;
  double q = 0.25;
  double p = 2;
  bool uses_pcf = false;
  /// Set if the study leaves the distances open. It gives K up to another largest r; or the pcf, with this bandwidth if
  /// that is above 0 and the study gives none.
  std::function<Summary(double longest, std::optional<double> bandwidth)> closer;
};

/// Estimates an unmarked model's missing parameters by minimising the contrast. Open distances are shortened or
/// lengthened until they suit the clusters or the range of interaction.
Fit fit_contrast(const Contrast& contrast, const Model& model, Survey& survey);

}  // namespace stipple
