#pragma once

#include <vector>

#include "geometry/field.hpp"

namespace stipple {

/// A value for each cell of a grid, row by row from the bottom left. NaN means no data.
struct GridValues {
  Grid grid;
  std::vector<double> values;

  /// A place on the line between two cells is in the upper or the right one. Beyond the grid it is in the nearest.
  std::size_t index(Vertex place) const {
    const auto along = [](double share, std::int64_t cells) {
      return static_cast<std::size_t>(
          std::clamp(share * static_cast<double>(cells) + 1e-9, 0.0, static_cast<double>(cells - 1)));
    };
    return along((place.y - grid.box.y0) / grid.box.height(), grid.rows) * grid.columns +
           along((place.x - grid.box.x0) / grid.box.width(), grid.columns);
  }
  /// Gives each cell without data the value of the nearest that has some, by steps along rows and columns.
  void fill_gaps();
  /// The boundary of the cells that have data, which each ring has on its left.
  std::vector<Ring> rings_about_data() const;

  static auto members(auto& own) { return std::tie(own.grid, own.values); }
};

/// The columns and rows of a grid that meet a box, as half-open ranges. Those that only touch it are left out.
struct CellRange {
  CellRange(const Grid& grid, const Box& box);

  /// Those cells as a grid of their own.
  Grid within(const Grid& grid) const;

  std::int64_t first_column;
  std::int64_t end_column;
  std::int64_t first_row;
  std::int64_t end_row;
};

/// A field that is constant on each cell of a grid, and beyond the grid has the value of the nearest cell.
class Raster final : public Field {
 public:
  /// The values must have no gaps.
  explicit Raster(GridValues values);

  double at(Vertex place) const override { return own_.values[own_.index(place)]; }
  Interval range(const Box& box) const override;
  std::optional<Grid> cells() const override { return own_.grid; }

 private:
  static constexpr std::int64_t block = 16;

  GridValues own_;
  std::int64_t block_columns_;
  std::vector<Interval> blocks_;
};

}  // namespace stipple
