#include "plot/table_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace stipple {
namespace {

using Style = Heading::Style;

std::string fixed_text(double value, int decimals) {
  std::string text = fmt::format("{:.{}f}", value, decimals);
  if (text.starts_with('-') && text.find_first_not_of("-0.") == std::string::npos) text.erase(0, 1);
  return text;
}

/// A number and its companion, to the same decimal place: where the companion has two or three digits.
ShownCell pair_text(const Cell& cell, Style style) {
  if (std::isnan(cell.value) || std::isnan(cell.second)) return {short_number(cell.value)};
  ShownCell text{cell.value == 0 ? "0" : short_number(cell.value), short_number(cell.second)};
  if (cell.second > 1e-7 && cell.second < 1e7) {
    const int decimals =
        std::max(0, (style == Style::with_sd ? 2 : 1) - static_cast<int>(std::floor(std::log10(cell.second))));
    text = {fixed_text(cell.value, decimals), fixed_text(cell.second, decimals)};
  }
  return {text.first, style == Style::with_sd ? "(" + text.second + ")" : "± " + text.second};
}

/// The power of ten of an error's first digit, once it is rounded to that one.
int place_of_error(double error) { return static_cast<int>(std::floor(std::log10(error / 0.95))); }

/// `usual` is the place for a value that has no error to go by.
ShownCell measured_text(const Cell& cell, int usual) {
  if (!std::isfinite(cell.value) || !std::isfinite(cell.second)) return {short_number(cell.value)};
  if (cell.second <= 1e-12 * std::abs(cell.value)) {
    const bool is_round = cell.value == std::round(cell.value) && std::abs(cell.value) < 1e6 && usual >= -5;
    return {is_round ? fixed_text(cell.value, std::max(-usual, 0)) : short_number(cell.value), "(0)"};
  }
  const int place = place_of_error(cell.second);
  const double unit = std::pow(10, place);
  const auto rounded = [&](double value) { return std::round(value / unit) * unit; };
  const int size = static_cast<int>(std::floor(std::log10(std::max(std::abs(rounded(cell.value)), unit) * (1 + 1e-9))));
  const int power = (place < -5 && size < -2) || place > 4 ? size : 0;
  const auto text = [&](double value) {
    return fixed_text(rounded(value) / std::pow(10, power), std::max(power - place, 0)) +
           (power != 0 ? fmt::format("e{}", power) : "");
  };
  return {text(cell.value), "(" + text(cell.second) + ")"};
}

/// The finest place among a column's errors.
int usual_place(const Table& table, std::size_t column) {
  std::optional<int> finest;
  for (const std::vector<Cell>& row : table.rows) {
    if (const double error = row[column].second; error > 0 && std::isfinite(error))
      finest = std::min(finest.value_or(INT32_MAX), place_of_error(error));
  }
  return finest.value_or(-2);
}

}  // namespace

std::vector<std::vector<ShownCell>> shown_cells(const Table& table, bool in_print) {
  std::vector<std::vector<ShownCell>> rows(table.rows.size());
  for (std::size_t k = 0; k < table.headings.size(); ++k) {
    const Style style = table.headings[k].style;
    const int usual = style == Style::measured ? usual_place(table, k) : 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Cell& cell = table.rows[i][k];
      ShownCell& shown = rows[i].emplace_back(style == Style::text       ? ShownCell{cell.text}
                                              : style == Style::measured ? measured_text(cell, usual)
                                              : style == Style::count && !std::isnan(cell.value)
                                                  ? ShownCell{fmt::format("{:.0f}", cell.value)}
                                                  : pair_text(cell, style));
      if (in_print && style != Style::text && shown.first.starts_with('-')) shown.first.replace(0, 1, "−");
    }
  }
  return rows;
}

std::string shown_heading(const Heading& heading) {
  return heading.name + (heading.style == Style::with_sd ? " (sd)" : "");
}

std::vector<ColumnRun> column_runs(const std::vector<Heading>& headings) {
  std::vector<ColumnRun> runs;
  for (std::size_t k = 0; k < headings.size(); ++k) {
    if (k == 0 || headings[k].group != headings[k - 1].group) runs.push_back({k, 0});
    ++runs.back().count;
  }
  return runs;
}

bool has_groups(const Table& table) {
  return std::ranges::any_of(table.headings, [](const Heading& heading) { return !heading.group.empty(); });
}

}  // namespace stipple
