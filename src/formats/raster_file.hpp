#pragma once

#include <filesystem>
#include <functional>

#include "geometry/raster.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Where a grid lies in its file's coordinates. It is the identity unless the cells are turned or mirrored.
struct Placing {
  Vertex origin;
  Vertex across{1, 0};
  Vertex up{0, 1};

  bool is_upright() const { return origin == Vertex{} && across == Vertex{1, 0} && up == Vertex{0, 1}; }
  Vertex of(Vertex on_grid) const { return origin + on_grid.x * across + on_grid.y * up; }
  Vertex back(Vertex place) const {
    return 1 / cross(across, up) * Vertex{cross(place - origin, up), cross(across, place - origin)};
  }
};

/// A raster as its file has it.
struct RasterFile {
  Grid grid;
  std::string system;  ///< The coordinate system that it states, if any.
  Names labels;        ///< If its values are texts, which they then index.
  std::string note;    ///< How it was read.
  /// Row by row from the bottom, with NaN for no data.
  std::function<std::vector<double>(const CellRange&)> read;
  Placing placing;
  double scale = 1;  ///< These two have turned what the file stores into those values.
  double offset = 0;
  Names warnings;
};

/// Reads an ESRI ASCII grid, a table of x, y and a value, or any local raster of GDAL's. `name` is for messages, and
/// `options` is the block that names the file.
RasterFile open_raster(const std::filesystem::path& path, const std::string& name, const Setting& options,
                       bool is_as_before = false);

/// Whether it is a raster, and not a file of shapes or a table.
bool is_raster_file(const std::filesystem::path& path);

/// Whether a value is a mark for no data, which either of them may have been rounded from to single precision.
inline bool is_mark(double value, double mark) {
  const auto single = [](double own) {
    return std::abs(own) < 3.4e38 && std::abs(own) > 1e-37 ? static_cast<float>(own) : own;
  };
  // Whole numbers are exact in a grid of integers, however large.
  return value == mark || (single(value) == single(mark) &&
                           (value != std::round(value) || mark != std::round(mark) || std::abs(mark) > 1e10));
}

inline bool is_in_categories(const Setting& options) {
  const Setting* const given = options.find("categories");
  return given != nullptr && (given->is_list() || given->flag());
}

/// Refuses more cells than the limit.
void check_cell_count(double columns, double rows, const std::string& place);

}  // namespace stipple
