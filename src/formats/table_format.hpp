#pragma once

#include <optional>

#include "formats/coordinate_columns.hpp"
#include "formats/rows.hpp"

namespace stipple {

/// Where the table is in a text file, and how it is written.
struct TableFormat {
  char delimiter = ',';
  Names header;                  ///< "1", "2", ... if the file has none.
  std::size_t header_cells = 0;  ///< With those at the end that have no name.
  bool has_header = true;
  bool has_row_names = false;  ///< As R writes them: a first column that the header leaves out. `header` has it added.
  int header_line = 0;
  std::string_view body;  ///< The text from the first row of data on.
  int body_line = 1;
  Coordinates coordinates;

  RowReader rows() const { return {body, delimiter, body_line}; }
  /// Whether a row's last cells stand under no name, as a note beside a sheet's table does. Among commas they could
  /// come from decimal commas.
  bool is_padded_like(const RowReader& row) const { return delimiter == '\t' && row.written() == header_cells; }
};

/// Finds the delimiter, the header and the coordinates' columns, which `options` may name under `x` and `y`.
TableFormat detect_table_format(std::string_view text, const std::string& file, const Setting& options);

/// Some programs quote a whole line, separators and all. Gives the text without those quotes, or nothing if it has
/// none among its first lines. Those are not asked for if it is a later part of such a file.
std::optional<std::string> unquote_lines(std::string_view text, bool is_later_part = false);

}  // namespace stipple
