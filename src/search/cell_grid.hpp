#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/window.hpp"
#include "search/kernels.hpp"

namespace stipple {

/// Cells over a window, at least twice a range wide, so that four of them hold a point's neighbours; and coarse
/// coordinates, whose low 16 bits tell those cells' places apart. A small pattern gets one cell.
class CellGrid {
 public:
  struct Coarse {
    int x;
    int y;
    std::int32_t xy() const {
      return static_cast<std::int32_t>((static_cast<std::uint32_t>(x) & 0xFFFF) | static_cast<std::uint32_t>(y) << 16);
    }
  };

  CellGrid(const Window& window, double range, std::size_t expected);

  /// Every cell's index is below this. Some lie beyond the window, and stay empty.
  std::size_t size() const { return size_; }
  bool has_many_cells() const { return has_many_cells_; }
  /// Whether far-off cells share an index, as they do in a sparse window.
  bool is_folded() const { return is_folded_; }
  /// The coarse steps in a unit of length, along each axis.
  Vertex steps() const { return {across_.scale, down_.scale}; }

  Coarse coarse(const Point& point) const { return {across_.coarse(point.x), down_.coarse(point.y)}; }
  std::uint32_t cell_of(Coarse place) const { return across_.cells_at(place.x)[0] + down_.cells_at(place.y)[0]; }
  /// The place's own cell comes first. Only if there are many.
  [[gnu::always_inline]] kernels::Around cells_around(Coarse place) const {
    const auto [column, next_column] = across_.cells_at(place.x);
    const auto [row, next_row] = down_.cells_at(place.y);
    return {row + column, row + next_column, next_row + column, next_row + next_column};
  }

 private:
  static constexpr int cell_bits = 14;  // so coarse coordinates repeat every four cells

  struct Axis {
    double origin = 0;
    double scale = 0;
    int cells = 1;
    int last = 0;  // the highest coarse coordinate
    /// For each half of a cell, what the cell and the one on that side add to an index. Beyond an edge is an empty one.
    std::vector<std::array<std::uint32_t, 2>> halves;

    /// A point of the data may lie outside the window by its tolerance.
    int coarse(double value) const {
      const auto position = static_cast<int>((value - origin) * scale);
      if (static_cast<unsigned>(position) <= static_cast<unsigned>(last)) [[likely]]
        return position;
      return position < 0 ? 0 : last;
    }
    const std::array<std::uint32_t, 2>& cells_at(int position) const { return halves[position >> (cell_bits - 1)]; }
  };

  static Axis lay_out(double origin, double extent, int cells, bool torus, std::uint32_t stride);
  void fold(std::size_t expected);

  Axis across_;
  Axis down_;
  std::size_t size_ = 0;
  bool has_many_cells_ = false;
  bool is_folded_ = false;
};

}  // namespace stipple
