#pragma once

#include "plot/rendering.hpp"

namespace stipple {

/// A number as it is shown, and the error or sd that follows it.
struct ShownCell {
  std::string first;
  std::string second;

  std::string joined() const { return second.empty() ? first : first + " " + second; }
};

/// By row and column. In print, a negative number has a minus sign and not a hyphen.
std::vector<std::vector<ShownCell>> shown_cells(const Table& table, bool in_print);
std::string shown_heading(const Heading& heading);

/// Neighbouring columns of one group, or of none.
struct ColumnRun {
  std::size_t first;
  std::size_t count;
};
std::vector<ColumnRun> column_runs(const std::vector<Heading>& headings);
bool has_groups(const Table& table);

}  // namespace stipple
