#include "support/duration.hpp"

#include <algorithm>
#include <array>

#include "support/numbers.hpp"
#include "support/text.hpp"

namespace stipple {

std::optional<double> parse_clock(std::string_view text) {
  const std::size_t dash = text.find('-');
  const std::optional<double> days = dash == std::string_view::npos ? 0 : parse_number(text.substr(0, dash));
  if (dash != std::string_view::npos) text.remove_prefix(dash + 1);
  double unit = dash != std::string_view::npos || std::ranges::count(text, ':') == 2 ? 3600 : 60;
  double seconds = days.value_or(undefined) * 86400;
  for (std::size_t end = 0; end != std::string_view::npos; unit /= 60) {
    end = text.find(':');
    const std::optional<double> part = parse_number(text.substr(0, end));
    if (!days || !part || *part < 0 || unit < 1) return std::nullopt;
    seconds += *part * unit;
    text.remove_prefix(end == std::string_view::npos ? 0 : end + 1);
  }
  return seconds;
}

std::optional<double> parse_duration(std::string_view text) {
  if (const auto seconds = parse_number(text)) return *seconds >= 0 ? seconds : std::nullopt;
  if (text.find_first_of(":-") != std::string_view::npos) return parse_clock(text);
  constexpr std::string_view letters = "smhd";
  constexpr std::array units{1, 60, 3600, 86400};
  double seconds = 0;
  do {
    const std::size_t end = text.find_first_of(letters);
    const std::optional<double> part = parse_number(text.substr(0, end));
    if (end == std::string_view::npos || !part) return std::nullopt;
    seconds += *part * units.at(letters.find(text[end]));
    text.remove_prefix(end + 1);
  } while (!text.empty());
  return seconds;
}

}  // namespace stipple
