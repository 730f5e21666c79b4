#pragma once

#include "fits/fit.hpp"

namespace stipple {

/// Monte Carlo maximum likelihood (Geyer and Thompson 1992), iterated until the Monte Carlo error is the options'
/// tolerance times the standard error. Missing-data edges follow Geyer (1999).
Fit fit_likelihood(const Problem& problem);

}  // namespace stipple
