#pragma once

#include <filesystem>
#include <functional>

#include "geometry/raster.hpp"
#include "support/setting.hpp"

namespace stipple {

/// A raster as its file has it.
struct RasterFile {
  Grid grid;
  std::string system;  ///< The coordinate system that it states, if any.
  Names labels;        ///< If its values are texts, which they then index.
  std::string note;    ///< How it was read.
  /// Row by row from the bottom, with NaN for no data.
  std::function<std::vector<double>(const CellRange&)> read;
};

/// Reads a GeoTIFF, an ESRI ASCII grid, or a table of x, y and a value. `name` is for messages, and `options` is the
/// covariate's block.
RasterFile open_raster(const std::filesystem::path& path, const std::string& name, const Setting& options);

inline bool is_in_categories(const Setting& options) {
  const Setting* const given = options.find("categories");
  return given != nullptr && (given->is_list() || given->flag());
}

/// Refuses more cells than the limit.
void check_cell_count(double columns, double rows, const std::string& place);

}  // namespace stipple
