#pragma once

#include <cstdint>

#include "fits/algebra.hpp"

namespace stipple {

/// A linear model with an intercept for each block. Each vector has an entry for each observation.
struct LinearModel {
  std::vector<double> response;
  std::vector<std::vector<double>> terms;  ///< An observation's values of the terms other than the intercepts.
  std::vector<std::uint32_t> blocks;
  std::size_t adjusting = 0;  ///< So many of the last terms are fitted, and then left out of the Regression.
};

/// The fitted coefficients of its terms.
struct Regression {
  std::vector<double> coefficients;
  Symmetric covariance{0};
  double freedom = 0;

  /// Of the F test that all the coefficients are 0. NaN if the residuals do not vary.
  double p_value() const;
  /// Half the width of the interval for a combination of the coefficients that misses it with chance `level`.
  double margin(std::span<const double> combination, double level) const;
};

/// These two give nothing if the terms are collinear, or leave no degree of freedom. The first has MacKinnon and
/// White's HC3 errors, which let the variances differ, and gives nothing if one observation settles a coefficient.
std::optional<Regression> ordinary_least_squares(const LinearModel& model);
std::optional<Regression> weighted_least_squares(const LinearModel& model, std::span<const double> weights);

}  // namespace stipple
