#include "load/raster_window.hpp"

#include "load/no_data.hpp"
#include "support/error.hpp"
#include "support/names.hpp"

namespace stipple {

namespace {

/// Leaves no data in the other cells. `labels` are the raster's, if it holds texts.
void keep_values(const Setting& wanted, const Names& labels, std::vector<double>& cells) {
  std::vector<double> values;
  for (const Setting& value : wanted.one_or_many())
    values.push_back(labels.empty() ? value.number() : find_name(labels, value.text()));
  for (double& cell : cells)
    cell = std::ranges::any_of(values, [&](double value) { return is_mark(cell, value); }) ? cell : undefined;
}

}  // namespace

Outline outline_of_raster(const RasterFile& file, const std::string& name, const Setting& options) {
  check_cell_count(static_cast<double>(file.grid.columns), static_cast<double>(file.grid.rows), name);
  GridValues cells{file.grid, file.read(CellRange(file.grid, file.grid.box))};
  Outline outline{.system = file.system, .warnings = file.warnings, .is_traced = true};
  if (const Setting* wanted = options.find("value")) {
    keep_values(*wanted, file.labels, cells.values);
  } else {
    NoDataSearch search(file, options, cells.values, true);
    std::ranges::for_each(cells.values, [&](double value) { search.add(value); });
    append(outline.warnings, search.warnings(name));
  }
  std::vector<Ring> rings = cells.rings_about_data();
  if (rings.empty() && !options.has("value"))
    throw InputError(name + ": no cell of the raster has data.\nCheck its `no_data` and its `band`.");
  for (Ring& ring : rings) {
    Face& face = signed_area(ring) > 0 ? outline.faces.emplace_back() : outline.faces.back();
    for (Vertex& vertex : ring) vertex = file.placing.of(vertex);
    face.push_back(std::move(ring));
  }
  return outline;
}

}  // namespace stipple
