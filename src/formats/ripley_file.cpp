#include "formats/ripley_file.hpp"

#include <fmt/format.h>

#include "formats/rows.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {

bool starts_like_ripley_file(std::string_view text) {
  RowReader row(text, ' ');
  return row.next() && row.cells().size() == 1 && parse_number(row.cell(0));
}

std::optional<PointFile> parse_ripley_file(std::string_view text, const std::string& file) {
  RowReader row(text, ' ');
  if (!row.next() || !starts_like_ripley_file(text)) return std::nullopt;
  const std::optional<double> count = parse_number(row.cell(0));
  const int limits_line = row.line() + 2;
  while (count && row.line() < limits_line && row.next()) {
  }
  std::vector<double> head;
  for (const std::string_view cell : row.cells()) head.push_back(parse_number(cell).value_or(undefined));
  const auto unusable = [](double value) { return !(std::abs(value) <= limits::coordinate); };
  if (!count || row.line() != limits_line || head.size() != 5 || std::ranges::any_of(head, unusable))
    return std::nullopt;

  const auto refuse = [&](int line, const std::string& problem, std::string_view remedy) {
    return InputError(fmt::format("{}:{}: {}\n{}", file, line, problem, remedy));
  };
  // Counted before any is stored; a point takes at least four bytes.
  const auto holds_too_many = [&] {
    std::int64_t numbers = 0;
    for (RowReader rest(text, ' '); numbers <= 2 * limits::points + 100 && rest.next();)
      numbers += std::ssize(rest.cells());
    return numbers > 2 * limits::points + 100;
  };
  if (*count > limits::points || (std::ssize(text) > 4 * limits::points && holds_too_many()))
    throw refuse(limits_line - 2, fmt::format("the `file` has more than the limit of {} points.", limits::points),
                 "Split it.");
  const double scale = head[4];
  if (scale < 1e-15 || head[0] == head[1] || head[2] == head[3]) {
    throw refuse(limits_line, "these limits and scale give no window.",
                 "Ripley's format has x0 x1 y0 y1 and a positive scale here.");
  }
  PointGroup group;
  group.window = Window({std::min(head[0], head[1]) / scale, std::max(head[0], head[1]) / scale,
                         std::min(head[2], head[3]) / scale, std::max(head[2], head[3]) / scale});
  std::optional<double> x;
  while (row.next() && row.cell(0) != "-EOR-") {
    if (std::ssize(row.cells()) > limits::columns)
      throw refuse(row.line(), fmt::format("the `file` has more than the limit of {} columns.", limits::columns),
                   "Give each point a row of its own.");
    for (const std::string_view cell : row.cells()) {
      const double value = parse_number(cell).value_or(undefined) / scale;
      if (unusable(value)) throw refuse(row.line(), "`" + excerpt(cell) + "` is not a usable number.", "Correct it.");
      if (x) {
        group.pattern.push_back({*x, value});
        group.lines.push_back(row.line());
      }
      x = x ? std::nullopt : std::optional(value);
    }
  }
  if (x || static_cast<double>(group.pattern.size()) != *count) {
    throw refuse(limits_line - 2,
                 fmt::format("the file says that it has {:g} points, but has {}{}.", *count, group.pattern.size(),
                             x ? " and a half" : ""),
                 "Correct the count, or look for a lost line.");
  }
  return PointFile{.groups = {std::move(group)},
                   .note = fmt::format("Ripley's format, divided by its scale of {:g}", scale)};
}

}  // namespace stipple
