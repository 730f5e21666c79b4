#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>

#include "geometry/plane.hpp"

/// A region cut into small pieces with their exact areas. The work and the memory follow the region, however little of
/// its bounding box that fills.
namespace stipple {

/// Equal cells over a box.
struct Grid {
  Box box;
  std::int64_t columns = 1;
  std::int64_t rows = 1;

  /// Nearly square cells, of which about `pieces` meet a region with this area and perimeter. A region that is thinner
  /// than those would be meets up to ten times as many.
  static Grid over(const Box& box, double area, double perimeter, double pieces);

  Vertex cell_size() const {
    return {box.width() / static_cast<double>(columns), box.height() / static_cast<double>(rows)};
  }
  Box cell(std::int64_t column, std::int64_t row) const;
};

/// What one cell holds of a region.
struct Piece {
  std::int64_t column = 0;
  std::int64_t row = 0;
  bool is_whole = false;  ///< Whether no edge meets the cell.
  double area = 0;
  Vertex centroid;  ///< It lies in the cell, but perhaps not in the region.
  double xx = 0;    ///< These three are the covariance of a uniform point of it.
  double xy = 0;
  double yy = 0;

  /// Four nodes, each for a quarter of the area, that integrate any quadratic exactly.
  std::array<Vertex, 4> nodes() const;
};

/// Cells of one row that lie wholly in a region.
struct WholeCells {
  std::int64_t row;
  std::int64_t first;
  std::int64_t end;
};

/// A spot in the unit square that depends on the cell alone, and looks random. It is from SplitMix64's mixing function.
inline Vertex irregular_spot(std::int64_t column, std::int64_t row) {
  std::uint64_t z = (static_cast<std::uint64_t>(row) << 32) + static_cast<std::uint64_t>(column) + 1;
  z *= 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  z ^= z >> 31;
  return {(static_cast<std::uint32_t>(z >> 32) + 0.5) * 0x1p-32, (static_cast<std::uint32_t>(z) + 0.5) * 0x1p-32};
}

/// Visits the pieces row by row, from the left. The edges have the region on their left, and may come in any order and
/// reach beyond the grid.
void for_each_piece(std::span<const Segment> edges, const Grid& grid, const std::function<void(const Piece&)>& visit);
/// The same, but the whole cells come in runs.
void for_each_piece(std::span<const Segment> edges, const Grid& grid, const std::function<void(const Piece&)>& visit,
                    const std::function<void(const WholeCells&)>& visit_whole);

}  // namespace stipple
