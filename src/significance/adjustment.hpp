#pragma once

#include "significance/monte_carlo.hpp"

/// The two-stage test of Baddeley et al. (2017). Fresh patterns from the fit are fitted and tested as the data were,
/// and the data's p-value is ranked among theirs.
namespace stipple {

/// For each curve, the p-value of one such pattern; NaN if its fit could not be used.
std::vector<double> test_a_refit(const MonteCarloTest& test, Survey& observed, const Fit& fit, const Stream& stream,
                                 std::size_t number, StreamMemory* memory);

struct Adjustment {
  std::vector<double> p_values;  ///< These three by curve.
  std::vector<double> levels;    ///< At which the plain test rejects just when the adjusted one does.
  std::vector<double> refits;    ///< Those that gave a p-value.
};

/// `refitted` has the rows of test_a_refit(). Ties are broken at random, as in the paper.
Adjustment adjust(const MonteCarloTest& test, std::span<const double> plain, std::span<const double> refitted,
                  const Stream& stream);

}  // namespace stipple
