#include "geometry/surroundings.hpp"

#include <map>

namespace stipple {
namespace {

using Place = std::array<std::int64_t, 2>;  // a column and a row

/// Adds the cells within `reach` along one axis. The result is sorted.
std::vector<Place> spread(const std::vector<Place>& cells, int axis, std::int64_t reach) {
  std::vector<Place> result;
  for (Place cell : cells) {
    const std::int64_t own = cell[axis];
    for (cell[axis] = own - reach; cell[axis] <= own + reach; ++cell[axis]) result.push_back(cell);
  }
  std::ranges::sort(result);
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

/// The sides that have one of the cells on their left and none on their right, by the corner where they start.
std::multimap<Place, Place> outer_sides(const std::vector<Place>& cells) {
  std::multimap<Place, Place> sides;
  for (const auto& [x, y] : cells) {
    const std::array<Place, 4> corners{{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}};
    const std::array<Place, 4> beyond{{{x, y - 1}, {x + 1, y}, {x, y + 1}, {x - 1, y}}};
    for (std::size_t k = 0; k < 4; ++k) {
      if (!std::ranges::binary_search(cells, beyond[k])) sides.emplace(corners[k], corners[(k + 1) % 4]);
    }
  }
  return sides;
}

std::vector<Ring> trace(std::multimap<Place, Place> sides, const Grid& grid) {
  std::vector<Ring> rings;
  while (!sides.empty()) {
    std::vector<Place> path{sides.begin()->first};
    do {
      path.push_back(sides.extract(path.back()).mapped());
    } while (path.back() != path.front());
    Ring& ring = rings.emplace_back();
    for (std::size_t k = 1; k < path.size(); ++k) {
      const Place& after = path[k + 1 < path.size() ? k + 1 : 1];
      if (path[k - 1][0] == after[0] || path[k - 1][1] == after[1]) continue;  // no corner
      const Box cell = grid.cell(path[k][0], path[k][1]);
      ring.push_back({cell.x0, cell.y0});
    }
  }
  return rings;
}

}  // namespace

Window surroundings(const Window& window, double margin) {
  if (!window.is_sparse()) return Window(window.box().grown(margin), true);
  const double side = std::max({margin / 2, window.perimeter() / 4096, std::sqrt(window.area()) / 64});
  const Box& box = window.box();
  const double columns = std::ceil(box.width() / side);
  const double rows = std::ceil(box.height() / side);
  const Grid grid{{box.x0, box.x0 + columns * side, box.y0, box.y0 + rows * side},
                  static_cast<std::int64_t>(columns),
                  static_cast<std::int64_t>(rows)};
  std::vector<Place> cells;
  for_each_piece(window.edges(), grid, [&](const Piece& piece) { cells.push_back({piece.column, piece.row}); });
  const auto reach = static_cast<std::int64_t>(std::ceil(2 * margin / side));
  return Window(Polygon::of_oriented(trace(outer_sides(spread(spread(cells, 0, reach), 1, reach)), grid)));
}

}  // namespace stipple
