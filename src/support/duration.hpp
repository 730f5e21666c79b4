#pragma once

#include <optional>
#include <string_view>

namespace stipple {

/// Seconds from SLURM's MM:SS, HH:MM:SS and D-HH:MM:SS.
std::optional<double> parse_clock(std::string_view text);
/// The same, or from 90, 90s, 15m, 2h, 1d and 1h30m.
std::optional<double> parse_duration(std::string_view text);

}  // namespace stipple
