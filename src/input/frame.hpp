#pragma once

#include <functional>

#include "input/point_file.hpp"

namespace stipple {

/// A column of a binary table. A row has a text if its code is 0 or more, else a number unless that is NaN. Either list
/// may be empty.
struct FrameColumn {
  std::vector<double> numbers;
  std::vector<int> codes;
  Names texts;
};

/// A table whose columns are read only when they are needed, as of AnnData and GIS files.
struct Frame {
  Names header;
  std::size_t rows = 0;
  std::function<FrameColumn(std::size_t column)> load;
  std::optional<std::size_t> geometry;  ///< The column of x, with y after it, if the file says where its points are.
  std::string system;                   ///< Of those two.

  /// Appends those two columns.
  void add_geometry(std::vector<Vertex> places);
};

PointFile points_of_frame(const Frame& frame, const std::string& file, const Setting& options);

}  // namespace stipple
