#include "load/raster_window.hpp"

#include "load/no_data.hpp"
#include "support/error.hpp"

namespace stipple {

Outline outline_of_raster(const RasterFile& file, const std::string& name, const Setting& options) {
  check_cell_count(static_cast<double>(file.grid.columns), static_cast<double>(file.grid.rows), name);
  const GridValues cells{file.grid, file.read(CellRange(file.grid, file.grid.box))};
  Outline outline{.system = file.system, .warnings = file.warnings, .is_traced = true};
  NoDataSearch search(file, options, cells.values, true);
  std::ranges::for_each(cells.values, [&](double value) { search.add(value); });
  append(outline.warnings, search.warnings(name));
  std::vector<Ring> rings = cells.rings_about_data();
  if (rings.empty()) throw InputError(name + ": no cell of the raster has data.\nCheck its `no_data` and its `band`.");
  for (Ring& ring : rings) {
    Face& face = signed_area(ring) > 0 ? outline.faces.emplace_back() : outline.faces.back();
    for (Vertex& vertex : ring) vertex = file.placing.of(vertex);
    face.push_back(std::move(ring));
  }
  return outline;
}

}  // namespace stipple
