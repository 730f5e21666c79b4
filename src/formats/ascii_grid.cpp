#include "formats/ascii_grid.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/grid_table.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

/// The words of a text, with the lines that they are on.
class Words {
 public:
  explicit Words(std::string_view text) : rest_(text) {}

  /// Empty at the end.
  std::string_view next() {
    const auto is_space = [](char c) { return c == ' ' || c == '\n' || c == '\t'; };
    std::size_t start = 0;
    for (; start < rest_.size() && is_space(rest_[start]); ++start) line_ += rest_[start] == '\n' ? 1 : 0;
    std::size_t end = start;
    while (end < rest_.size() && !is_space(rest_[end])) ++end;
    const std::string_view word = rest_.substr(start, end - start);
    rest_.remove_prefix(end);
    return word;
  }
  int line() const { return line_; }

 private:
  std::string_view rest_;
  int line_ = 1;
};

/// Some programs write the decimal comma of their locale.
double grid_number(std::string_view word, const std::string& file, int line) {
  if (const std::optional<double> number = parse_number(word)) return *number;
  std::string pointed(word);
  std::ranges::replace(pointed, ',', '.');
  if (const std::optional<double> number = parse_number(pointed)) return *number;
  if (!word.empty() && (is_missing(word) || index_of({"-nan", "null", "inf", "-inf"}, lower_case(word)) >= 0))
    return undefined;
  throw InputError(fmt::format("{}:{}: `{}` is not a number.\nExport the grid again.", file, line, excerpt(word)));
}

const Names ascii_keys{"ncols",     "nrows",    "xllcorner", "yllcorner", "xllcenter",
                       "yllcenter", "cellsize", "dx",        "dy",        "nodata_value"};

}  // namespace

bool starts_like_ascii_grid(std::string_view text) { return index_of(ascii_keys, lower_case(Words(text).next())) >= 0; }

RasterFile parse_ascii_grid(std::string_view text, const std::string& file, bool is_exact) {
  Words words(text);
  std::map<std::string, double> header;
  std::string_view word = words.next();
  for (; index_of(ascii_keys, lower_case(word)) >= 0; word = words.next()) {
    const std::string_view value = words.next();
    header[lower_case(word)] = grid_number(value, file, words.line());
  }
  const auto entry = [&](const std::string& key, const std::string& otherwise) {
    if (!header.contains(key) && !header.contains(otherwise))
      throw InputError(fmt::format("{}: the grid's header has no `{}`.\nExport it again.", file, key));
    return header.at(header.contains(key) ? key : otherwise);
  };
  const Vertex cells{entry("ncols", ""), entry("nrows", "")};
  const Vertex side{entry("cellsize", "dx"), entry("cellsize", "dy")};
  const Vertex corner{entry("xllcorner", "xllcenter") - (header.contains("xllcorner") ? 0 : side.x / 2),
                      entry("yllcorner", "yllcenter") - (header.contains("yllcorner") ? 0 : side.y / 2)};
  if (!(cells.x >= 1 && cells.y >= 1 && side.x > 0 && side.y > 0 && std::isfinite(corner.x + corner.y)) ||
      cells != Vertex{std::floor(cells.x), std::floor(cells.y)})
    throw InputError(file + ": the grid's header gives no size or no place.\nExport it again.");
  check_cell_count(cells.x, cells.y, file);
  const Grid grid{{corner.x, corner.x + cells.x * side.x, corner.y, corner.y + cells.y * side.y},
                  static_cast<std::int64_t>(cells.x),
                  static_cast<std::int64_t>(cells.y)};
  const auto refuse_count = [&](const char* amount) {
    throw InputError(fmt::format("{}:{}: the grid has {} values than its {} columns and {} rows.\nExport it again.",
                                 file, words.line(), amount, grid.columns, grid.rows));
  };
  if (2 * cells.x * cells.y > static_cast<double>(text.size())) refuse_count("fewer");
  const double no_data = header.contains("nodata_value") ? header.at("nodata_value") : -9999;
  std::vector<double> values(grid.columns * grid.rows);
  for (std::int64_t row = grid.rows; row-- > 0;) {
    for (double& value : std::span(values).subspan(row * grid.columns, grid.columns)) {
      if (word.empty()) refuse_count("fewer");
      value = grid_number(word, file, words.line());
      // The header may give the mark with more digits than the cells do.
      if (value == no_data || (!is_exact && is_mark(value, no_data)) ||
          (std::abs(no_data) > 1e30 && std::abs(value / no_data - 1) < 1e-4))
        value = undefined;
      word = words.next();
    }
  }
  if (!word.empty()) refuse_count("more");
  return held_raster({grid, std::move(values)}, "an ESRI ASCII grid");
}

}  // namespace stipple
