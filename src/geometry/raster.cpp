#include "geometry/raster.hpp"

#include <bit>
#include <cstdlib>
#include <tuple>
#include <utility>

namespace stipple {

void GridValues::fill_gaps() {
  const auto columns = static_cast<std::size_t>(grid.columns);
  const auto for_each_neighbour = [&](std::size_t i, auto visit) {
    if (i % columns > 0) visit(i - 1);
    if (i % columns + 1 < columns) visit(i + 1);
    if (i >= columns) visit(i - columns);
    if (i + columns < values.size()) visit(i + columns);
  };
  std::vector<bool> is_on_front(values.size());
  std::vector<std::uint32_t> front;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) continue;
    for_each_neighbour(i, [&](std::size_t other) {
      if (!std::isnan(values[other]) && !is_on_front[other]) is_on_front[front.emplace_back(other)] = true;
    });
  }
  while (!front.empty()) {
    for (const std::size_t i : std::exchange(front, {})) {
      for_each_neighbour(i, [&](std::size_t other) {
        if (std::isnan(values[other])) values[front.emplace_back(other)] = values[i];
      });
    }
  }
}

std::vector<Ring> GridValues::rings_about_data() const {
  const auto has_data = [&](std::int64_t column, std::int64_t row) {
    return column >= 0 && row >= 0 && column < grid.columns && row < grid.rows &&
           !std::isnan(values[row * grid.columns + column]);
  };
  // Each corner has a bit for each edge that leaves it: to the east, north, west and south.
  const std::int64_t width = grid.columns + 1;
  const std::array<std::int64_t, 4> steps{1, width, -1, -width};
  std::vector<std::uint8_t> exits(width * (grid.rows + 1));
  for (std::int64_t corner = 0; corner < std::ssize(exits); ++corner) {
    const auto [row, column] = std::div(corner, width);
    const std::array about{has_data(column, row), has_data(column - 1, row), has_data(column - 1, row - 1),
                           has_data(column, row - 1)};
    for (int way = 0; way < 4; ++way) exits[corner] |= about[way] && !about[(way + 3) % 4] ? 1 << way : 0;
  }
  std::vector<Ring> rings;
  for (std::int64_t start = 0; start < std::ssize(exits); ++start) {
    while (exits[start] != 0) {
      Ring& ring = rings.emplace_back();
      std::int64_t corner = start;
      for (int way = -1; way < 0 || corner != start; corner += steps.at(way)) {
        const int left = (way + 1) % 4;  // where two cells touch at a corner, it keeps to its own
        const int next = (exits[corner] >> left & 1) != 0 ? left : std::countr_zero(exits[corner]);
        const auto [row, column] = std::div(corner, width);
        if (next != way)
          ring.push_back({column == grid.columns ? grid.box.x1 : grid.cell(column, 0).x0,
                          row == grid.rows ? grid.box.y1 : grid.cell(0, row).y0});
        exits[corner] &= ~(1 << next);
        way = next;
      }
    }
  }
  return rings;
}

CellRange::CellRange(const Grid& grid, const Box& box) {
  const auto along = [](double low, double high, double origin, double side, std::int64_t cells) {
    const auto last = static_cast<double>(cells - 1);
    const double first = std::clamp(std::floor((low - origin) / side + 1e-6), 0.0, last);
    return std::pair(static_cast<std::int64_t>(first),
                     static_cast<std::int64_t>(std::clamp(std::floor((high - origin) / side - 1e-6), first, last)) + 1);
  };
  std::tie(first_column, end_column) = along(box.x0, box.x1, grid.box.x0, grid.cell_size().x, grid.columns);
  std::tie(first_row, end_row) = along(box.y0, box.y1, grid.box.y0, grid.cell_size().y, grid.rows);
}

Grid CellRange::within(const Grid& grid) const {
  return {grid.cell(first_column, first_row).with(grid.cell(end_column - 1, end_row - 1)), end_column - first_column,
          end_row - first_row};
}

Raster::Raster(GridValues values)
    : own_(std::move(values)),
      block_columns_((own_.grid.columns - 1) / block + 1),
      blocks_(block_columns_ * ((own_.grid.rows - 1) / block + 1)) {
  const double* next = own_.values.data();
  for (std::int64_t row = 0; row < own_.grid.rows; ++row) {
    for (std::int64_t column = 0; column < own_.grid.columns; ++column, ++next)
      blocks_[row / block * block_columns_ + column / block].include({*next, *next});
  }
}

Interval Raster::range(const Box& box) const {
  const CellRange cells(own_.grid, box);
  Interval result;
  if ((cells.end_column - cells.first_column) * (cells.end_row - cells.first_row) > 2 * block * block) {
    for (std::int64_t row = cells.first_row / block; row * block < cells.end_row; ++row) {
      for (std::int64_t column = cells.first_column / block; column * block < cells.end_column; ++column)
        result.include(blocks_[row * block_columns_ + column]);
    }
    return result;
  }
  for (std::int64_t row = cells.first_row; row < cells.end_row; ++row) {
    for (std::int64_t column = cells.first_column; column < cells.end_column; ++column) {
      const double value = own_.values[row * own_.grid.columns + column];
      result.include({value, value});
    }
  }
  return result;
}

}  // namespace stipple
