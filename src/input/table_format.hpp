#pragma once

#include <optional>

#include "input/rows.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Where the table is in a text file, and how it is written.
struct TableFormat {
  char delimiter = ',';
  Names header;  ///< "1", "2", ... if the file has none.
  bool has_header = true;
  bool has_row_names = false;  ///< As R writes them: a first column that the header leaves out. `header` has it added.
  int header_line = 0;
  std::string_view body;  ///< The text from the first row of data on.
  int body_line = 1;
  std::size_t x = 0;
  std::size_t y = 1;

  RowReader rows() const { return {body, delimiter, body_line}; }
  /// The column with this name, in any letter case, or with this number.
  std::optional<std::size_t> find(std::string_view name) const;
  /// Like find(), but throws InputError.
  std::size_t require(const Setting& name, const std::string& file) const;
};

/// Finds the delimiter, the header and the coordinates' columns, which `options` may name under `x` and `y`.
TableFormat detect_table_format(std::string_view text, const std::string& file, const Setting& options);

/// Whether a column's name says that it holds longitudes.
bool names_longitude(std::string_view name);

}  // namespace stipple
