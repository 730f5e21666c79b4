#pragma once

#include "fits/fit.hpp"
#include "summaries/summary.hpp"

namespace stipple {

/// The mean over r of |estimate^q - theory^q|^p (Diggle and Gratton 1984).
struct Contrast {
  Summary summary;
  double q = 0.25;
  double p = 2;
};

/// Estimates an unmarked model's missing parameters by minimising the contrast.
Fit fit_contrast(const Contrast& contrast, const Model& model, Survey& survey);

}  // namespace stipple
