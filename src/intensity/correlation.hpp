#pragma once

#include "geometry/pixels.hpp"

namespace stipple {

/// A value for each shift by whole cells, up to some number of them each way.
struct Lags {
  Vertex cell;
  std::int64_t columns = 0;  ///< The longest shifts.
  std::int64_t rows = 0;
  std::vector<double> values;

  std::size_t index(std::int64_t column, std::int64_t row) const {
    return (row + rows) * (2 * columns + 1) + column + columns;
  }
  /// Bilinear between them. The shift must be within the reach that they were made for.
  double at(Vertex shift) const {
    const double x =
        std::clamp(shift.x / cell.x + static_cast<double>(columns), 0.0, 2.0 * static_cast<double>(columns) - 1e-9);
    const double y =
        std::clamp(shift.y / cell.y + static_cast<double>(rows), 0.0, 2.0 * static_cast<double>(rows) - 1e-9);
    const auto column = static_cast<std::int64_t>(x);
    const auto row = static_cast<std::int64_t>(y);
    const auto along = [&](const double* line) {
      return line[0] + (x - static_cast<double>(column)) * (line[1] - line[0]);
    };
    const double* const below = &values[row * (2 * columns + 1) + column];
    return along(below) + (y - static_cast<double>(row)) * (along(below + 2 * columns + 1) - along(below));
  }
  /// Adds to `weights` what `amount` times at(shift) takes from each value; nothing for a shift beyond the table.
  void spread(Vertex shift, double amount, std::vector<double>& weights) const;
};

/// The sum over the pixels u of first(u) second(u + h), for the shifts h within `reach` each way. With `wraps` the grid
/// is a torus. It transforms only the blocks of the grid that hold pixels. The error is about 10^-15 of the largest.
Lags correlate(const Pixels& pixels, std::span<const double> first, std::span<const double> second, double reach,
               bool wraps);

}  // namespace stipple
