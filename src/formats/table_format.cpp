#include "formats/table_format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <span>

#include "formats/cells.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr std::array delimiters{'\t', ';', ',', '|', ' '};
constexpr int most_title_lines = 500;

std::size_t count_numbers(const RowReader& row) {
  return static_cast<std::size_t>(std::ranges::count_if(row.cells(), looks_numeric));
}

bool is_data(const RowReader& row) {
  const std::size_t numbers = count_numbers(row);
  return !row.is_comment() && (numbers >= 2 || (numbers == 1 && (row.written() > row.cells().size() ||
                                                                 std::ranges::any_of(row.cells(), is_missing))));
}

std::string_view after_line(std::string_view text) {
  const std::size_t end = text.find('\n');
  return end == std::string_view::npos ? std::string_view{} : text.substr(end + 1);
}

/// Takes the first line of `text` as a header. A comment sign before it is dropped, as NumPy writes one.
TableFormat headed(std::string_view text, int line, char delimiter) {
  TableFormat format{.delimiter = delimiter, .header_line = line, .body = after_line(text), .body_line = line + 1};
  std::string_view first = text.substr(0, text.find('\n'));
  if (first.starts_with('#')) first.remove_prefix(1);
  RowReader header(first, delimiter);
  if (header.next()) format.header.assign(header.cells().begin(), header.cells().end());
  format.header_cells = format.header.empty() ? 0 : header.written();
  return format;
}

/// Whether the rows under a header have numbers where it says, and notes row names. A comment must match exactly.
bool fits_rows(TableFormat& format, bool in_comment) {
  RowReader rows = format.rows();
  do {
    if (!rows.next()) return false;
  } while (rows.is_comment() && !is_missing(rows.cell(0)) && count_numbers(rows) < 2);
  if (in_comment && rows.cells().size() != format.header.size()) return false;
  const std::string_view first = rows.cell(0);
  const bool names_row = rows.starts_quoted() || !looks_numeric(first) || (first == "1" && format.delimiter != ',');
  if (rows.cells().size() == format.header.size() + 1 && names_row && !format.is_padded_like(rows)) {
    format.has_row_names = true;
    format.header.insert(format.header.begin(), "");
  }
  const std::size_t x = format.coordinates.x() + (format.has_row_names ? 1 : 0);
  const std::size_t y = format.coordinates.y() + (format.has_row_names ? 1 : 0);
  const auto usable = [&](std::size_t i) { return looks_numeric(rows.cell(i)) || is_missing(rows.cell(i)); };
  return usable(x) && usable(y) && rows.written() > std::max(x, y);
}

void choose_columns(TableFormat& format, const std::string& file, const Setting& options) {
  format.coordinates = choose_coordinates(format.header, options, file, fmt::format("{}:{}", file, format.header_line));
}

/// Whether the first line, which may have numbers between its spaces, heads rows that have another delimiter.
bool heads_rows(std::string_view text) {
  for (const char delimiter : std::span(delimiters).first(delimiters.size() - 1)) {
    RowReader rows(text, delimiter);
    if (!rows.next() || is_data(rows) || rows.written() < 2) continue;
    const std::size_t width = rows.written();
    if (rows.next() && is_data(rows) && (rows.written() == width || rows.written() == width + 1)) return true;
  }
  return false;
}

/// The header is the first line that names both coordinates and has numbers under them.
std::optional<TableFormat> find_header(std::string_view text, const std::string& file, const Setting& options) {
  std::optional<TableFormat> unconfirmed;
  for (int line = 1; line <= most_title_lines && !text.empty(); ++line, text = after_line(text)) {
    for (const char delimiter : delimiters) {
      RowReader row(text.substr(0, text.find('\n')), delimiter);
      // Columns may be called 2019 and 2020, but words among numbers are more likely a title.
      if (!row.next() || (is_data(row) && (delimiter == ' ' || count_numbers(row) + 2 > row.cells().size()))) continue;
      TableFormat format = headed(text, line, delimiter);
      // The spaces in a header's names do not part its columns, if tabs or commas give it as many as the rows have.
      if (RowReader first = format.rows();
          delimiter == ' ' && heads_rows(text) && first.next() && format.header.size() > first.cells().size())
        continue;
      const std::optional<Coordinates> guess = guess_coordinates(format.header, options);
      if (!guess) continue;
      format.coordinates = *guess;
      TableFormat trial = format;
      if (fits_rows(trial, row.is_comment())) {
        choose_columns(trial, file, options);
        return trial;
      }
      // A comment or a title may mention x and y. A row of names with a fault under it is still the header.
      const bool all_plain = delimiter != ' ' || format.header.size() <= 3;
      if (!unconfirmed && !row.is_comment() && !is_data(row) && all_plain) unconfirmed = format;
    }
  }
  if (unconfirmed) choose_columns(*unconfirmed, file, options);
  return unconfirmed;
}

/// The delimiter that leaves the fewest cells which are not numbers; 0 if none makes the line a row of data.
char delimiter_of_data(std::string_view line) {
  char best = 0;
  std::size_t fewest = SIZE_MAX;
  for (const char delimiter : delimiters) {
    RowReader row(line, delimiter);
    if (!row.next() || !is_data(row) || row.cells().size() - count_numbers(row) >= fewest) continue;
    fewest = row.cells().size() - count_numbers(row);
    best = delimiter;
  }
  return best;
}

/// Before its version 2, Space Ranger wrote the positions of the spots with no header.
bool is_visium_row(const RowReader& row) {
  const std::size_t letters = row.cell(0).find_first_not_of("ACGT");
  return row.cells().size() == 6 && count_numbers(row) == 5 && letters >= 4 && letters != std::string_view::npos &&
         row.cell(0)[letters] == '-' && (row.cell(1) == "0" || row.cell(1) == "1");
}

TableFormat without_header(std::string_view text, const std::string& file, const Setting& options) {
  std::string_view previous;
  int previous_line = 0;
  for (int line = 1; line <= most_title_lines && !text.empty(); ++line, text = after_line(text)) {
    const std::string_view own = text.substr(0, text.find('\n'));
    char delimiter = delimiter_of_data(own);
    if (delimiter == ' ' && !options.has("x") &&
        previous.substr(0, previous.find('\n')).find('\t') != std::string_view::npos && heads_rows(previous))
      delimiter = '\t';  // spaces would close up the row's empty cells
    if (delimiter == 0 || (delimiter == ' ' && heads_rows(text))) {
      if (!trim(own).empty() && !trim(own).starts_with('#')) std::tie(previous, previous_line) = std::pair(text, line);
      continue;
    }
    RowReader first(own, delimiter);
    first.next();
    const std::size_t width = first.cells().size();
    TableFormat format = headed(previous, previous_line, delimiter);
    // A sheet leaves out a row's last empty cells, so a line of names may be the wider.
    const bool is_all_names = delimiter != ' ' && std::ranges::none_of(format.header, looks_numeric) && width > 3;
    if (format.header.size() > 1 && (format.header.size() + 1 == width ||
                                     (format.header.size() >= width && (format.header.size() <= first.written() ||
                                                                        (is_all_names && !options.has("x")))))) {
      if (format.header.size() < width) format.header.insert(format.header.begin(), "");
      choose_columns(format, file, options);  // succeeds only if they are given by number
      return format;
    }
    format = {.delimiter = delimiter, .has_header = false, .header_line = line, .body = text, .body_line = line};
    for (std::size_t i = 0; i < std::max<std::size_t>(width, 2); ++i) format.header.push_back(std::to_string(i + 1));
    if (is_visium_row(first)) {
      format.header = {"barcode", "in_tissue", "array_row", "array_col", "pxl_row_in_fullres", "pxl_col_in_fullres"};
      choose_columns(format, file, options);
    } else if (options.has("x") || options.has("y")) {
      options.at("x");
      options.at("y");
      choose_columns(format, file, options);
    } else if (width > 3 || (width == 3 && (looks_numeric(first.cell(2)) || !looks_numeric(first.cell(0))))) {
      throw InputError(
          fmt::format("{}:{}: the file has {} columns and no header.\nAdd a header, or number the columns beside "
                      "`file`, as in `x: 1, y: 2`.",
                      file, line, width));
    }
    return format;
  }
  throw InputError(file +
                   ":1: found no header with x and y, and no rows of numbers.\nGive a table with a row for each point, "
                   "and its coordinates in two columns.");
}

}  // namespace

TableFormat detect_table_format(std::string_view text, const std::string& file, const Setting& options) {
  // Numbers for `x` and `y` would find a header in any line.
  const bool numbered = options.has("x") && parse_number(options.at("x").one_or_many().at(0).text());
  const std::optional<TableFormat> found = numbered ? std::nullopt : find_header(text, file, options);
  TableFormat format = found ? *found : without_header(text, file, options);
  if (std::ssize(format.header) > limits::columns) {
    throw InputError(
        fmt::format("{}:{}: the `file` has more than the limit of {} columns.\nGive each point a row of its own.", file,
                    format.header_line, limits::columns));
  }
  return format;
}

std::optional<std::string> unquote_lines(std::string_view text, bool is_later_part) {
  std::string plain;
  bool has_changed = is_later_part;
  for (int line = 1; !text.empty() && (has_changed || line <= most_title_lines); ++line, text = after_line(text)) {
    const std::string_view own = text.substr(0, text.find('\n'));
    RowReader row(own, own.ends_with(';') ? ';' : ',');
    const bool is_wrapped = own.starts_with('"') && row.next() && !row.has_broken_quote() && row.cells().size() == 1 &&
                            row.cell(0).find_first_of(",;\t|") != std::string_view::npos;
    plain.append(is_wrapped ? row.cell(0) : own) += '\n';
    has_changed |= is_wrapped;
  }
  return has_changed ? std::optional(std::move(plain)) : std::nullopt;
}

}  // namespace stipple
