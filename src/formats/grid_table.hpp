#pragma once

#include "formats/raster_file.hpp"

namespace stipple {

/// A table with a row for each cell of a regular grid: the x and y of its centre, and a number or a text.
RasterFile parse_grid_table(std::string_view text, const std::string& file, const Setting& options);

/// One whose values are all in memory. Reading all of them takes them away, so that they are not held twice.
RasterFile held_raster(GridValues values, std::string note);

}  // namespace stipple
