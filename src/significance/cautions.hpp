#pragma once

#include "significance/monte_carlo.hpp"

/// What a null leaves out, and may have been rejected for.
namespace stipple {

/// Stored, so new values go at the end.
enum class Caution : std::uint8_t { none, ties, shared_trend };

/// The width of the pixels that these coordinates were rounded to; 0 if there seem to be none.
double find_resolution(std::vector<double> coordinates);

/// The test's curves for the pattern as it may have been before it was rounded, and before a point was entered twice.
/// None if it has no ties.
std::vector<Curve> untied_curves(const MonteCarloTest& test, const Survey& observed, const Stream& stream);
/// Whether a rejection with this p-value goes away, now that one of those curves has had its own.
inline bool rests_on_ties(double p_value, double untied_p_value, double level) {
  return untied_p_value > std::max(level, 1.5 * p_value);
}

/// Looks again at a verdict that rejects. `simulated` and `levels` are those that it was made with.
Caution find_caution(const MonteCarloTest& test, Survey& observed, const MonteCarloTest::Verdict& verdict,
                     SimulatedCurves& simulated, std::span<const double> levels, const Stream& stream);

/// What to tell the user; empty for `none`.
std::string explain(Caution caution);

}  // namespace stipple
