#include "load/no_data.hpp"

#include <fmt/format.h>

namespace stipple {
namespace {

constexpr std::size_t most_suspects = 4;

bool is_usual_mark(double value) {
  const auto is_near = [&](double mark) { return std::abs(value - mark) <= 1e-6 * std::abs(mark); };
  return std::abs(value) >= 1e19 ||
         std::ranges::any_of(
             std::array{-99.0, -99.9, -128.0, 255.0, -999.0, -999.9, -9999.0, -9999.9, 9999.0, -32767.0, -32768.0,
                        32767.0, 65535.0, -99999.0, 99999.0, -999999.0, -2147483648.0, 2147483647.0, 4294967295.0},
             is_near);
}

}  // namespace

NoDataSearch::NoDataSearch(const RasterFile& file, const Setting& options, std::span<const double> values,
                           bool is_window)
    : is_window_(is_window) {
  const std::vector<Setting> given =
      options.has("no_data") ? options.at("no_data").one_or_many() : std::vector<Setting>{};
  if (!file.labels.empty() || std::ranges::count(given, "none", &Setting::scalar) > 0) return;
  const bool has_gaps = std::ranges::any_of(values, [](double value) { return std::isnan(value); });
  for (std::size_t known = 0; known < most_suspects; known = suspects_.size()) {
    Interval rest;
    for (const double value : values) {
      if (!std::isnan(value) && std::ranges::count(suspects_, value, &Suspect::value) == 0)
        rest.include({value, value});
    }
    if (!(rest.low < rest.high)) return;
    if (is_window && !has_gaps && known == 0 && rest.low == 0) {
      suspects_.push_back({0, (0 - file.offset) / file.scale});
      return;
    }
    for (const double value : {rest.low, rest.high}) {
      const double stored = (value - file.offset) / file.scale;
      if (is_usual_mark(stored)) suspects_.push_back({value, stored});
    }
    if (suspects_.size() == known) return;
  }
}

void NoDataSearch::add(double value) {
  const auto suspect = std::ranges::find(suspects_, value, &Suspect::value);
  if (suspect != suspects_.end()) {
    ++suspect->cells;
  } else if (!std::isnan(value)) {
    others_.include({value, value});
  }
}

Names NoDataSearch::warnings(const std::string& name) const {
  Names warnings;
  for (const auto& [value, stored, cells] : suspects_) {
    const double gap = std::max(others_.low - value, value - others_.high);
    // 255 beside one other value is a mask's.
    const bool is_apart = gap > others_.high - others_.low && (std::abs(stored) > 255 || others_.low < others_.high);
    if (cells == 0 || !(others_.low <= others_.high) || !(is_apart || (is_window_ && value == 0))) continue;
    warnings.push_back(fmt::format(
        "{0}: {1} the value {2:.9g}, and the others lie between {3:.6g} and {4:.6g}. If it marks no data, write "
        "`no_data: {2:.9g}` beside `file`, or list it there; if it is a value, write or list `none`.",
        name, counted(cells, "cell") + (cells > 1 ? " have" : " has"), stored, others_.low, others_.high));
  }
  return warnings;
}

}  // namespace stipple
