#include "formats/grid_table.hpp"

#include <fmt/format.h>

#include "formats/cells.hpp"
#include "formats/dictionary.hpp"
#include "formats/table_format.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

/// The column that `value` names, or the one that is called as the covariate is, or the only one that is left.
std::size_t value_column(const TableFormat& format, const Setting& options, const std::string& file) {
  if (const Setting* name = options.find("value")) return require_column(format.header, *name, file);
  if (const auto named = parse_number(options.key) ? std::nullopt : find_column(format.header, options.key))
    return *named;
  std::vector<std::size_t> others;
  Names names;
  for (std::size_t k = 0; k < format.header.size(); ++k) {
    if (k == format.coordinates.x() || k == format.coordinates.y() || format.header[k].empty()) continue;
    others.push_back(k);
    names.push_back(format.header[k]);
  }
  if (others.size() != 1)
    options.at("file").fail(fmt::format("{} has {} beside x and y.", file, counted(std::ssize(others), "column")),
                            others.empty() ? "For the distance to these points, write distance_to: {file: ...}."
                                           : "Name one with `value`: " + join(names) + ".");
  return others[0];
}

/// Three numbers in a row, with no header, are x, y and the value, as in GDAL's XYZ.
Setting with_xyz_columns(std::string_view text, Setting options) {
  for (const char delimiter : {'\t', ';', ',', ' '}) {
    RowReader row(text, delimiter);
    while (row.next() && row.is_comment()) {
    }
    if (options.has("x") || options.has("y") || row.cells().size() != 3 || !looks_numeric(row.cell(0)) ||
        !looks_numeric(row.cell(1)))
      continue;
    options.set("x", Setting::of("1"));
    options.set("y", Setting::of("2"));
  }
  return options;
}

/// The cells along one direction, from their centres. Coordinates that were rounded when written are allowed for.
struct GridLines {
  GridLines(std::vector<double> centres, const char* axis, const std::string& file) {
    std::ranges::sort(centres);
    first = centres.front();
    const double range = centres.back() - first;
    double least = range;
    for (std::size_t i = 1; i < centres.size(); ++i) {
      if (centres[i] - centres[i - 1] > 1e-9 * range) least = std::min(least, centres[i] - centres[i - 1]);
    }
    for (std::size_t i = 1; i < centres.size(); ++i) count += std::round((centres[i] - centres[i - 1]) / least);
    step = range / (count - 1);
    const auto is_off = [&](double centre) { return !(std::abs(std::remainder(centre - first, step)) < 0.1 * step); };
    if (std::ranges::any_of(centres, is_off) || count > 4 * static_cast<double>(centres.size())) {
      throw InputError(
          fmt::format("{}: its values of {} are not those of a regular grid.\nInterpolate the measurements "
                      "to a grid with two or more cells each way first.",
                      file, axis));
    }
  }

  std::size_t index(double centre) const { return static_cast<std::size_t>(std::round((centre - first) / step)); }

  double first = 0;
  double step = 0;
  double count = 1;
};

}  // namespace

RasterFile parse_grid_table(std::string_view text, const std::string& file, const Setting& options) {
  const TableFormat format = detect_table_format(text, file, with_xyz_columns(text, options));
  const std::size_t column = value_column(format, options, file);
  NumberReader numbers(declared_mark(options), format.delimiter);
  std::array<std::vector<double>, 3> table;  // x, y and the value
  std::vector<int> lines;
  Dictionary texts;
  const bool is_named = is_in_categories(options);
  for (RowReader row = format.rows(); row.next();) {
    if (row.is_comment()) continue;
    const auto refuse = [&](const std::string& problem, const char* remedy) {
      throw InputError(fmt::format("{}:{}: {}.\n{}", file, row.line(), problem, remedy));
    };
    if (row.cells().size() > format.header.size() || row.has_broken_quote())
      refuse("the row does not fit the header", "Put quotes round a value that holds the separator.");
    for (std::size_t k = 0; k < 3; ++k) {
      const std::string_view cell = row.cell(std::array{format.coordinates.x(), format.coordinates.y(), column}.at(k));
      std::optional<double> value = undefined;
      if (k < 2 || !is_missing(cell)) value = k == 2 && is_named ? texts.number(cell) : numbers.read(cell, row.line());
      if (!value)
        refuse(fmt::format("`{}` is not a number", excerpt(cell)),
               k < 2 ? "Correct it, or delete the row." : "Correct it, write NA, or add `categories: true`.");
      table.at(k).push_back(value.value_or(undefined));
    }
    lines.push_back(row.line());
  }
  numbers.check(file);
  if (lines.empty()) throw InputError(file + ": the table has no rows.\nGive it one for each cell.");
  const GridLines across(table[0], "x", file);
  const GridLines up(table[1], "y", file);
  if (across.count * up.count > 1000 * static_cast<double>(lines.size()) + 1e6)
    throw InputError(file + ": its rows fill too little of a grid.\nInterpolate the measurements to a grid first.");
  check_cell_count(across.count, up.count, file);
  GridValues raster{{{across.first - across.step / 2, across.first + (across.count - 0.5) * across.step,
                      up.first - up.step / 2, up.first + (up.count - 0.5) * up.step},
                     static_cast<std::int64_t>(across.count),
                     static_cast<std::int64_t>(up.count)}};
  raster.values.resize(raster.grid.columns * raster.grid.rows, undefined);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    double& value = raster.values[up.index(table[1][i]) * raster.grid.columns + across.index(table[0][i])];
    if (!std::isnan(value) && value != table[2][i])
      throw InputError(fmt::format("{}:{}: an earlier row gives this cell another value.\nKeep one.", file, lines[i]));
    value = table[2][i];
  }
  RasterFile result = held_raster(std::move(raster), "the column `" + excerpt(format.header[column]) + "`");
  result.labels = texts.names();
  return result;
}

RasterFile held_raster(GridValues values, std::string note) {
  const auto held = std::make_shared<GridValues>(std::move(values));
  const auto read = [held](const CellRange& cells) {
    const Grid& grid = held->grid;
    const Grid part = cells.within(grid);
    if (part.columns * part.rows == grid.columns * grid.rows) return std::move(held->values);
    std::vector<double> result;
    result.reserve(part.columns * part.rows);
    for (std::int64_t row = cells.first_row; row < cells.end_row; ++row)
      append(result, std::span(held->values).subspan(row * grid.columns + cells.first_column, part.columns));
    return result;
  };
  return {.grid = held->grid, .note = std::move(note), .read = read};
}

}  // namespace stipple
