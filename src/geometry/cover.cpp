#include "geometry/cover.hpp"

#include "support/numbers.hpp"

namespace stipple {
namespace {

/// A stretch of an edge within one cell, in coordinates that run from 0 to 1 across it. Column -1 is all that lies to
/// the left of the grid.
struct Crossing {
  std::int64_t row;
  std::int64_t column;
  Segment part;
};

/// The integrals of 1, x, y, xx, xy and yy over a part of the unit cell.
struct Integrals {
  double one = 0;
  double x = 0;
  double y = 0;
  double xx = 0;
  double xy = 0;
  double yy = 0;

  /// A falling edge has the region on its right, and a rising one ends it. This adds or takes away all of the cell that
  /// lies to the right of the edge. The integrands are cubic along it, so two Gauss nodes are exact.
  void add_right_of(const Segment& edge) {
    const Vertex along = edge.to - edge.from;
    for (const double side : {-1.0, 1.0}) {
      const Vertex at = edge.from + (0.5 + side * std::numbers::inv_sqrt3 / 2) * along;
      const double strip = -along.y / 2 * (1 - at.x);
      const double middle = (1 + at.x) / 2;
      one += strip;
      x += strip * middle;
      y += strip * at.y;
      xx += strip * (1 + at.x + at.x * at.x) / 3;
      xy += strip * middle * at.y;
      yy += strip * at.y * at.y;
    }
  }
};

/// `edge` lies within the row, with y from 0 to 1.
void cut_along_row(const Segment& edge, std::int64_t row, std::int64_t columns, std::vector<Crossing>& crossings) {
  const bool forward = edge.from.x <= edge.to.x;
  const Vertex left = forward ? edge.from : edge.to;
  const Vertex right = forward ? edge.to : edge.from;
  const auto column_of = [&](double x) {
    return static_cast<std::int64_t>(std::clamp(std::floor(x), -1.0, static_cast<double>(columns)));
  };
  const std::int64_t last = column_of(right.x);
  Vertex start = left;
  for (std::int64_t column = column_of(left.x); column <= last && column < columns; ++column) {
    const Vertex corner{static_cast<double>(column), 0};
    const double x = corner.x + 1;
    const Vertex end =
        column == last ? right : Vertex{x, left.y + (right.y - left.y) * (x - left.x) / (right.x - left.x)};
    crossings.push_back(
        {row, column, forward ? Segment{start - corner, end - corner} : Segment{end - corner, start - corner}});
    start = end;
  }
}

std::vector<Crossing> cut_edges(std::span<const Segment> edges, const Grid& grid) {
  const Vertex size = grid.cell_size();
  const auto in_cells = [&](Vertex v) { return Vertex{(v.x - grid.box.x0) / size.x, (v.y - grid.box.y0) / size.y}; };
  std::vector<Crossing> crossings;
  for (const Segment& edge : edges) {
    const Box bounds = edge.box();
    if (bounds.y1 < grid.box.y0 || bounds.y0 > grid.box.y1 || bounds.x0 > grid.box.x1) continue;
    const Vertex from = in_cells(edge.from);
    const Vertex to = in_cells(edge.to);
    const auto first = static_cast<std::int64_t>(std::max(std::min(from.y, to.y), 0.0));
    const auto last = static_cast<std::int64_t>(std::min(std::max(from.y, to.y), static_cast<double>(grid.rows - 1)));
    for (std::int64_t row = first; row <= last; ++row) {
      const auto bottom = static_cast<double>(row);
      const auto into_row = [&](Vertex end) {
        const double y = std::clamp(end.y, bottom, bottom + 1);
        const bool stays = y == end.y || from.y == to.y;
        return Vertex{stays ? end.x : from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y), y - bottom};
      };
      cut_along_row({into_row(from), into_row(to)}, row, grid.columns, crossings);
    }
  }
  std::ranges::stable_sort(crossings, {},
                           [](const Crossing& crossing) { return std::pair(crossing.row, crossing.column); });
  return crossings;
}

Piece piece_of(const Grid& grid, std::int64_t column, std::int64_t row, const Integrals& sums, bool is_whole) {
  const Vertex size = grid.cell_size();
  // Rounding can put the moments of a sliver anywhere, so they are held to what a part of a cell can have.
  const double x = std::clamp(sums.x / sums.one, 0.0, 1.0);
  const double y = std::clamp(sums.y / sums.one, 0.0, 1.0);
  const double xx = std::clamp(sums.xx / sums.one - x * x, 0.0, 0.25);
  const double yy = std::clamp(sums.yy / sums.one - y * y, 0.0, 0.25);
  const double xy = std::clamp(sums.xy / sums.one - x * y, -std::sqrt(xx * yy), std::sqrt(xx * yy));
  return {
      column,
      row,
      is_whole,
      sums.one * size.x * size.y,
      {grid.box.x0 + (static_cast<double>(column) + x) * size.x, grid.box.y0 + (static_cast<double>(row) + y) * size.y},
      xx * size.x * size.x,
      xy * size.x * size.y,
      yy * size.y * size.y};
}

}  // namespace

Grid Grid::over(const Box& box, double area, double perimeter, double pieces) {
  const double side = std::max(std::sqrt(area / pieces), perimeter / (8 * pieces));
  // The odd rounding point keeps a side of exactly half a cell from going either way by rounding error.
  const auto cells = [&](double extent) {
    return std::max<std::int64_t>(static_cast<std::int64_t>(extent / side + 0.5137), 1);
  };
  return {box, cells(box.width()), cells(box.height())};
}

Box Grid::cell(std::int64_t column, std::int64_t row) const {
  const Vertex size = cell_size();
  const auto x = static_cast<double>(column);
  const auto y = static_cast<double>(row);
  return {box.x0 + x * size.x, box.x0 + (x + 1) * size.x, box.y0 + y * size.y, box.y0 + (y + 1) * size.y};
}

std::array<Vertex, 4> Piece::nodes() const {
  // The columns of the covariance's Cholesky factor, added and taken away. In a whole cell these are Gauss's nodes.
  const double root = std::sqrt(xx);
  const Vertex first{root, root > 0 ? xy / root : 0};
  const Vertex second{0, std::sqrt(std::max(yy - square(first.y), 0.0))};
  return {centroid + first + second, centroid + first - second, centroid - first + second, centroid - first - second};
}

void for_each_piece(std::span<const Segment> edges, const Grid& grid, const std::function<void(const Piece&)>& visit) {
  Piece inner = piece_of(grid, 0, 0, {1, 1.0 / 2, 1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 3}, true);
  const Vertex size = grid.cell_size();
  for_each_piece(edges, grid, visit, [&](const WholeCells& cells) {
    inner.row = cells.row;
    inner.centroid.y = grid.box.y0 + (static_cast<double>(cells.row) + 0.5) * size.y;
    for (inner.column = cells.first; inner.column < cells.end; ++inner.column) {
      inner.centroid.x = grid.box.x0 + (static_cast<double>(inner.column) + 0.5) * size.x;
      visit(inner);
    }
  });
}

void for_each_piece(std::span<const Segment> edges, const Grid& grid, const std::function<void(const Piece&)>& visit,
                    const std::function<void(const WholeCells&)>& visit_whole) {
  const std::vector<Crossing> crossings = cut_edges(edges, grid);
  Integrals carried;  // what the edges so far in this row give to every later cell
  for (auto next = crossings.begin(); next != crossings.end();) {
    const std::int64_t row = next->row;
    const std::int64_t column = next->column;
    Integrals own = carried;
    for (; next != crossings.end() && next->row == row && next->column == column; ++next) {
      own.add_right_of(next->part);
      carried.add_right_of({{0, next->part.from.y}, {0, next->part.to.y}});
    }
    if (column >= 0 && own.one > 1e-9) visit(piece_of(grid, column, row, own, false));
    const bool ends_row = next == crossings.end() || next->row != row;
    const std::int64_t end = carried.one <= 0.5 ? 0 : ends_row ? grid.columns : next->column;
    if (column + 1 < end) visit_whole({row, column + 1, end});
    if (ends_row) carried = {};
  }
}

}  // namespace stipple
