#pragma once

#include "significance/monte_carlo.hpp"

/// What a null leaves out, and may have been rejected for.
namespace stipple {

/// Stored, so new values go at the end.
enum class Caution : std::uint8_t { none, ties, shared_trend };

/// The width of the pixels that these coordinates were rounded to; 0 if there seem to be none.
double find_resolution(std::vector<double> coordinates);

/// Looks again at a verdict that rejects. `simulated` and `levels` are those that it was made with.
Caution find_caution(const MonteCarloTest& test, Survey& observed, const MonteCarloTest::Verdict& verdict,
                     std::span<const double> simulated, std::span<const double> levels, const Stream& stream);

/// What to tell the user; empty for `none`.
std::string explain(Caution caution);

}  // namespace stipple
