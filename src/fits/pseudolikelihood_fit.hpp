#pragma once

#include "fits/pseudolikelihood.hpp"

namespace stipple {

/// Maximum pseudolikelihood, with its errors. With a fixed count, beta is profiled out as in Hogmander and Sarkka. With
/// `make`, its functions take the place of the plain one.
Fit fit_pseudolikelihood(const Problem& problem, const Pseudolikelihood::Maker& make = nullptr);

}  // namespace stipple
