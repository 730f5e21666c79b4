#include "survey/test_locations.hpp"

#include "survey/boundary_distances.hpp"

namespace stipple {
namespace {

constexpr std::int64_t tile_side = 8;

/// Which cells of a tile have a location.
struct Occupied {
  std::int64_t row;  ///< These two are of its first cell.
  std::int64_t column;
  std::uint64_t cells = 0;  ///< A bit for each, row by row.
};

[[gnu::always_inline]] inline Vertex location_in(const Box& box, Vertex cell, std::int64_t column, std::int64_t row) {
  const Vertex spot = irregular_spot(column, row);
  return {box.x0 + static_cast<double>(column) * cell.x + spot.x * cell.x,
          box.y0 + static_cast<double>(row) * cell.y + spot.y * cell.y};
}

/// Row by row, from the left.
std::vector<Occupied> find_occupied(const Window& window, const Grid& grid) {
  std::vector<Occupied> tiles;
  const auto corner = [](const Occupied& tile) { return std::pair(tile.row, tile.column); };
  const auto occupy = [&](const WholeCells& run) {
    Occupied wanted{run.row & -tile_side, run.first & -tile_side};
    for (auto tile = std::ranges::lower_bound(tiles, corner(wanted), {}, corner); wanted.column < run.end;
         wanted.column += tile_side, ++tile) {
      if (tile == tiles.end() || corner(*tile) != corner(wanted)) tile = tiles.insert(tile, wanted);
      const auto before = [&](std::int64_t column) {
        return (std::uint64_t{1} << std::clamp<std::int64_t>(column - wanted.column, 0, tile_side)) - 1;
      };
      tile->cells |= (before(run.end) - before(run.first)) << (run.row % tile_side * tile_side);
    }
  };
  const auto occupy_if_inside = [&](const Piece& piece) {
    const Vertex place = location_in(grid.box, grid.cell_size(), piece.column, piece.row);
    if (window.encloses({place.x, place.y})) occupy({piece.row, piece.column, piece.column + 1});
  };
  for_each_piece(window.edges(), grid, occupy_if_inside, occupy);
  return tiles;
}

}  // namespace

TestLocations::TestLocations(const Window& window, double count, double reach) {
  const Grid grid = window.cover_grid(count);
  const Vertex cell = cell_ = grid.cell_size();
  const std::vector<Occupied> occupied = find_occupied(window, grid);
  std::size_t size = 0;
  for (const Occupied& tile : occupied) size += std::popcount(tile.cells);
  values_.reserve(Bunch::most + 3 * size + kernels::lanes);  // so that they stay where they are
  values_.assign(Bunch::most, reach);                        // for every tile that is far from the boundary
  tiles_.reserve(occupied.size());
  BoundaryDistances boundary(window, reach);
  std::size_t end = values_.size();
  for (const auto [row, column, cells] : occupied) {
    const auto own = static_cast<std::size_t>(std::popcount(cells));
    values_.resize(end + 3 * own + kernels::lanes);
    double* const x = &values_[end];
    double* const y = x + own;
    std::uint64_t rest = cells;
    for (std::size_t k = 0; k < own; ++k, rest &= rest - 1) {
      const unsigned bit = std::countr_zero(rest);
      const Vertex place = location_in(grid.box, cell, column + bit % tile_side, row + bit / tile_side);
      x[k] = place.x;
      y[k] = place.y;
    }
    const Box last =
        grid.cell(std::min(column + tile_side, grid.columns) - 1, std::min(row + tile_side, grid.rows) - 1);
    const Bunch places{x, y, own, grid.cell(column, row).with(last).grown(window.tolerance())};
    const double clearance = reach > 0 ? boundary.measure(places, y + own) : 0;
    tiles_.push_back({places, clearance < reach ? y + own : values_.data(), clearance});
    end += (clearance < reach ? 3 : 2) * own;
  }
}

double TestLocations::enough_for(const Window& window, std::size_t points) {
  // With N locations that deviation is about n^(1/4) / (2 N^(3/4)), and never above 1 / (2 sqrt(N)). A long boundary
  // crosses cells as the discs about many points do.
  const double outlines = static_cast<double>(points) + square(window.perimeter()) / (2 * window.area());
  double count = 1 << 14;
  for (std::size_t most = 100; outlines > static_cast<double>(most) + 0.137 && count < 1 << 19; most *= 4) count *= 2;
  return count;
}

double TestLocations::reach_for(const Window& window, const Query& query) {
  return query.correction == Correction::none ? 0 : 1.01 * query.r.max() + 4 * window.tolerance();
}

}  // namespace stipple
