#pragma once

#include "fits/algebra.hpp"
#include "process/model.hpp"

/// A covariate whose mean is large beside its range, as an altitude or a year may be, has powers that a double cannot
/// tell from collinear. So it is fitted as measured from its middle, and the results are given for the terms as
/// written.
namespace stipple {

/// Centres such covariates, where all the lower terms that this brings in are estimated too. Mostly it changes nothing.
Model centred(Model model, const Window& window, bool has_fixed_count);

/// The natural parameters of the terms as written, from those of the centred model.
std::vector<double> uncentred(const Model& model, std::vector<double> theta);

/// As `inverse.sandwich_errors(filling)` for these parameters of the centred model, but of the terms as written.
std::vector<double> uncentred_errors(const Model& model, const std::vector<std::size_t>& parameters,
                                     const Symmetric& inverse, const Symmetric& filling);

/// The whole matrix, of whose diagonal those are the roots.
Symmetric uncentred_covariance(const Model& model, const std::vector<std::size_t>& parameters, const Symmetric& inverse,
                               const Symmetric& filling);

}  // namespace stipple
