#include "input/table_format.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "input/cells.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

constexpr std::array delimiters{'\t', ';', ',', '|', ' '};
constexpr int most_title_lines = 500;

struct AxisNames {
  std::string letter;
  Names others;
};
const AxisNames x_names{"x", {"easting", "east", "eastings", "longitude", "lon", "long", "lng"}};
const AxisNames y_names{"y", {"northing", "north", "northings", "latitude", "lat"}};

/// The words of a name, in lower case, without those that only say that it is a coordinate or give its unit.
Names telling_words(std::string_view name) {
  static const Names filler{"cell",   "centroid",   "center",      "centre",   "position", "pos",   "coord",
                            "coords", "coordinate", "coordinates", "location", "loc",      "point", "utm",
                            "global", "decimal",    "m",           "cm",       "mm",       "km",    "nm",
                            "um",     "µm",         "μm",          "ft",       "px",       "pixel", "pixels",
                            "micron", "microns",    "deg",         "in"};
  Names words{""};
  for (std::size_t i = 0; i < name.size() && name[i] != '(' && name[i] != '[' && i < 200; ++i) {
    const auto c = static_cast<unsigned char>(name[i]);
    const bool in_word = std::isalnum(c) != 0 || c >= 0x80;
    if (!in_word || (i > 0 && std::isupper(c) != 0 && std::islower(static_cast<unsigned char>(name[i - 1])) != 0))
      words.emplace_back();
    if (in_word) words.back() += static_cast<char>(c < 0x80 ? std::tolower(c) : c);
  }
  for (std::string& word : words) {  // xpos, ycoord
    if (word.size() > 3 && (word[0] == 'x' || word[0] == 'y') && index_of(filler, word.substr(1)) >= 0) word.resize(1);
  }
  std::erase_if(words, [](const std::string& word) { return word.empty() || index_of(filler, word) >= 0; });
  return words;
}

/// The columns that could hold a coordinate. One called just x is taken to be meant, whatever else there is.
std::vector<std::size_t> candidates(const TableFormat& format, const AxisNames& axis, const Setting& options) {
  std::vector<std::size_t> found;
  if (const Setting* named = options.find(axis.letter)) {
    if (const auto column = format.find(named->text())) found.push_back(*column);
    return found;
  }
  for (std::size_t i = 0; i < format.header.size(); ++i) {
    if (lower_case(format.header[i]) == axis.letter) found.push_back(i);
  }
  for (std::size_t i = 0, plain = found.size(); plain == 0 && i < format.header.size(); ++i) {
    const Names words = telling_words(format.header[i]);
    if (words.size() == 1 && (words[0] == axis.letter || index_of(axis.others, words[0]) >= 0)) found.push_back(i);
  }
  return found;
}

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
  if (rows.cells().size() == format.header.size() + 1 && names_row) {
    format.has_row_names = true;
    format.header.insert(format.header.begin(), "");
    ++format.x;
    ++format.y;
  }
  const auto usable = [&](std::size_t i) { return looks_numeric(rows.cell(i)) || is_missing(rows.cell(i)); };
  return usable(format.x) && usable(format.y) && rows.written() > std::max(format.x, format.y);
}

void choose_columns(TableFormat& format, const std::string& file, const Setting& options) {
  for (const auto& [axis, column] : {std::pair(&x_names, &format.x), std::pair(&y_names, &format.y)}) {
    if (const Setting* named = options.find(axis->letter)) format.require(*named, file);
    const std::vector<std::size_t> found = candidates(format, *axis, options);
    if (found.size() == 1) {
      *column = found[0];
      continue;
    }
    Names names;
    for (const std::size_t i : found)
      names.push_back(fmt::format("`{}` (column {})", excerpt(format.header[i]), i + 1));
    if (found.size() > 1) {
      throw InputError(fmt::format("{}:{}: {} could each be {}.\nName one with `x` and `y` beside `file`.", file,
                                   format.header_line, join(names, " and "), axis->letter));
    }
    throw InputError(
        fmt::format("{}:{}: no column is called {} or the like; the header has: {}.\nName the columns with `x` and `y` "
                    "beside `file`.",
                    file, format.header_line, axis->letter, excerpt(join(format.header))));
  }
  if (format.x == format.y) options.near("y").fail("`x` and `y` name the same column.", "Name two columns.");
}

/// The header is the first line that names both coordinates and has numbers under them.
std::optional<TableFormat> find_header(std::string_view text, const std::string& file, const Setting& options) {
  std::optional<TableFormat> unconfirmed;
  for (int line = 1; line <= most_title_lines && !text.empty(); ++line, text = after_line(text)) {
    for (const char delimiter : delimiters) {
      RowReader row(text.substr(0, text.find('\n')), delimiter);
      if (!row.next() || is_data(row)) continue;
      TableFormat format = headed(text, line, delimiter);
      const std::vector<std::size_t> x = candidates(format, x_names, options);
      const std::vector<std::size_t> y = candidates(format, y_names, options);
      if (x.empty() || y.empty()) continue;
      format.x = x[0];
      format.y = y[0];
      TableFormat trial = format;
      if (fits_rows(trial, row.is_comment())) {
        choose_columns(trial, file, options);
        return trial;
      }
      // A comment or a title may mention x and y. A row of names with a fault under it is still the header.
      const bool all_plain = delimiter != ' ' || format.header.size() <= 3;
      if (!unconfirmed && !row.is_comment() && all_plain) unconfirmed = format;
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

TableFormat without_header(std::string_view text, const std::string& file, const Setting& options) {
  std::string_view previous;
  int previous_line = 0;
  for (int line = 1; line <= most_title_lines && !text.empty(); ++line, text = after_line(text)) {
    const std::string_view own = text.substr(0, text.find('\n'));
    const char delimiter = delimiter_of_data(own);
    if (delimiter == 0) {
      if (!trim(own).empty() && !trim(own).starts_with('#')) std::tie(previous, previous_line) = std::pair(text, line);
      continue;
    }
    RowReader first(own, delimiter);
    first.next();
    const std::size_t width = first.cells().size();
    TableFormat format = headed(previous, previous_line, delimiter);
    if (format.header.size() > 1 && (format.header.size() == width || format.header.size() + 1 == width)) {
      if (format.header.size() < width) format.header.insert(format.header.begin(), "");
      choose_columns(format, file, options);  // succeeds only if they are given by number
      return format;
    }
    format = {.delimiter = delimiter, .has_header = false, .header_line = line, .body = text, .body_line = line};
    for (std::size_t i = 0; i < std::max<std::size_t>(width, 2); ++i) format.header.push_back(std::to_string(i + 1));
    if (options.has("x") || options.has("y")) {
      format.x = format.require(options.at("x"), file);
      format.y = format.require(options.at("y"), file);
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

std::optional<std::size_t> TableFormat::find(std::string_view name) const {
  if (std::ranges::count(header, name) == 1) return index_of(header, name);
  const std::string wanted = lower_case(trim(name));
  const auto same = [&](const std::string& column) { return lower_case(column) == wanted; };
  if (std::ranges::count_if(header, same) == 1) return std::ranges::find_if(header, same) - header.begin();
  const auto number = parse_number(name);
  if (number && *number >= 1 && *number <= static_cast<double>(header.size()) &&
      std::to_string(static_cast<int>(*number)) == name) {
    return static_cast<std::size_t>(*number) - 1;
  }
  return std::nullopt;
}

std::size_t TableFormat::require(const Setting& name, const std::string& file) const {
  if (const auto column = find(name.text())) return *column;
  if (std::ranges::count(header, name.scalar) > 1)
    name.fail(fmt::format("{} has several columns `{}`.", file, excerpt(name.scalar)),
              "Give the column's number, counting from 1.");
  name.fail(fmt::format("{} has no column `{}`.", file, excerpt(name.scalar)), suggest(name.scalar, header));
}

TableFormat detect_table_format(std::string_view text, const std::string& file, const Setting& options) {
  // Numbers for `x` and `y` would find a header in any line.
  const bool numbered = options.has("x") && parse_number(options.at("x").text());
  const std::optional<TableFormat> found = numbered ? std::nullopt : find_header(text, file, options);
  TableFormat format = found ? *found : without_header(text, file, options);
  if (std::ssize(format.header) > limits::columns) {
    throw InputError(
        fmt::format("{}:{}: the `file` has more than the limit of {} columns.\nGive each point a row of its own.", file,
                    format.header_line, limits::columns));
  }
  return format;
}

bool names_longitude(std::string_view name) {
  const Names words = telling_words(name);
  return words.size() == 1 && (words[0].starts_with("lon") || words[0] == "lng");
}

}  // namespace stipple
