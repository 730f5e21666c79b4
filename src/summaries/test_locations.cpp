#include "summaries/test_locations.hpp"

namespace stipple {
namespace {

/// A spot in the unit square that depends on the cell alone, by the mixing function of SplitMix64.
Vertex spot_in(const Piece& piece) {
  std::uint64_t z = (static_cast<std::uint64_t>(piece.row) << 32) + static_cast<std::uint64_t>(piece.column) + 1;
  z *= 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  z ^= z >> 31;
  return {(static_cast<std::uint32_t>(z >> 32) + 0.5) * 0x1p-32, (static_cast<std::uint32_t>(z) + 0.5) * 0x1p-32};
}

}  // namespace

TestLocations::TestLocations(const Window& window, double count, double reach) {
  const Grid grid = window.cover_grid(count);
  cell_ = grid.cell_size();
  for (std::vector<double>* values : {&x_, &y_, &boundary_})
    values->reserve(static_cast<std::size_t>(1.02 * count) + kernels::lanes);
  Piece last{.row = -1};
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    const Box cell = grid.cell(piece.column, piece.row);
    const Vertex spot = spot_in(piece);
    const Point location{cell.x0 + spot.x * cell_.x, cell.y0 + spot.y * cell_.y};
    if (!piece.is_whole && !window.encloses(location)) return;
    if (piece.row != last.row) {
      rows_.push_back({cell.y0, cell.x0, size(), size(), false});
    } else if (piece.column != last.column + 1) {
      rows_.back().has_gaps = true;
    }
    last = piece;
    ++rows_.back().end;
    x_.push_back(location.x);
    y_.push_back(location.y);
    boundary_.push_back(window.boundary_distance(location, reach));
  });
  x_.resize(size() + kernels::lanes);
  y_.resize(size() + kernels::lanes);
}

double TestLocations::enough_for(const Window& window, std::size_t points) {
  // With N locations that deviation is about n^(1/4) / (2 N^(3/4)), and never above 1 / (2 sqrt(N)). A long boundary
  // crosses cells as the discs about many points do.
  const double outlines = static_cast<double>(points) + square(window.perimeter()) / (2 * window.area());
  double count = 1 << 14;
  for (std::size_t most = 100; outlines > static_cast<double>(most) + 0.137 && count < 1 << 19; most *= 4) count *= 2;
  return count;
}

void TestLocations::lower(Vertex centre, double radius, double* least) const {
  const kernels::Table& table = kernels::active();
  const double per_cell = 1 / cell_.x;
  for (auto row = std::ranges::lower_bound(rows_, centre.y - radius - cell_.y, {}, &Row::bottom);
       row != rows_.end() && row->bottom <= centre.y + radius; ++row) {
    const auto place = [&](double x, double spare) {
      if (row->has_gaps)
        return static_cast<std::size_t>(std::lower_bound(&x_[row->begin], &x_[row->end], x) - x_.data());
      return row->begin + static_cast<std::size_t>(std::clamp((x - row->left) * per_cell + spare, 0.0,
                                                              static_cast<double>(row->end - row->begin)));
    };
    const std::size_t first = place(centre.x - radius, -0.001);
    table.lower_envelope(&x_[first], &y_[first], place(centre.x + radius, 1.001) - first, centre, least + first);
  }
}

}  // namespace stipple
