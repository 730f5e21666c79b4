#pragma once

#include <functional>

#include "formats/outline.hpp"
#include "formats/point_file.hpp"

namespace stipple {

/// A column of a binary table. A row has a text if its code is 0 or more, else a number unless that is NaN. Either list
/// may be empty.
struct FrameColumn {
  std::vector<double> numbers;
  std::vector<int> codes;
  Names texts;
  bool has_long_identifiers = false;  ///< Whole numbers that a double would round, whose texts have every digit.
};

/// A table whose columns are read only when they are needed, as of AnnData and GIS files.
struct Frame {
  Names header;
  std::size_t rows = 0;
  std::function<FrameColumn(std::size_t column)> load;
  std::optional<std::array<std::size_t, 2>> geometry;  ///< The columns of x and y, if the file says which they are.
  std::string system;                                  ///< Of those two.
  std::vector<double> areas;                           ///< As in ShapePoint, if the rows are features.
  Names warnings;
  bool is_from_text = false;  ///< If so, it has no missing values but texts such as NA.

  /// If set, `load` gives only a column's texts, and this its numbers or codes in some of the rows.
  std::function<void(std::size_t column, std::size_t first, std::size_t count, FrameColumn& values)> load_rows;

  /// Appends those two columns.
  void add_geometry(const std::vector<ShapePoint>& points);
};

PointFile points_of_frame(const Frame& frame, const std::string& file, const Setting& options,
                          const Reading& reading = {});

}  // namespace stipple
