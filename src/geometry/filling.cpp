#include "geometry/filling.hpp"

#include <unordered_set>

#include "support/interruption.hpp"

namespace stipple {

double filled_share(const Pattern& pattern, const Window& window) {
  check_interruption();
  if (pattern.size() < 36) return undefined;
  const Grid grid = window.cover_grid(static_cast<double>(pattern.size()) / 3);
  const auto along = [](double offset, double side, std::int64_t cells) {
    return std::clamp(static_cast<std::int64_t>(offset / side), std::int64_t{0}, cells - 1);
  };
  std::unordered_set<std::int64_t> held;
  for (const Point& point : pattern)
    held.insert(along(point.y - grid.box.y0, grid.cell_size().y, grid.rows) * grid.columns +
                along(point.x - grid.box.x0, grid.cell_size().x, grid.columns));
  double area = 0;
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    area += held.contains(piece.row * grid.columns + piece.column) ? piece.area : 0;
  });
  return area / window.area() / -std::expm1(-3.0);
}

}  // namespace stipple
