#include "survey/test_locations.hpp"

#include "search/kernels.hpp"
#include "survey/boundary_distances.hpp"

namespace stipple {

TestLocations::TestLocations(const Window& window, double count, double reach) {
  const Grid grid = window.cover_grid(count);
  cell_ = grid.cell_size();
  for (std::vector<double>* values : {&x_, &y_})
    values->reserve(static_cast<std::size_t>(1.02 * count) + kernels::lanes);
  Piece last{.row = -1};
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    const Vertex corner{grid.box.x0 + static_cast<double>(piece.column) * cell_.x,
                        grid.box.y0 + static_cast<double>(piece.row) * cell_.y};
    const Vertex spot = irregular_spot(piece.column, piece.row);
    const Point location{corner.x + spot.x * cell_.x, corner.y + spot.y * cell_.y};
    if (!piece.is_whole && !window.encloses(location)) return;
    if (piece.row != last.row) {
      rows_.push_back({corner.y, corner.x, x_.size(), x_.size(), false});
    } else if (piece.column != last.column + 1) {
      rows_.back().has_gaps = true;
    }
    last = piece;
    ++rows_.back().end;
    x_.push_back(location.x);
    y_.push_back(location.y);
  });
  boundary_ = boundary_distances(window, x_, y_, reach);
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

double TestLocations::reach_for(const Window& window, const Query& query) {
  if (window.polygon() == nullptr) return infinity;  // which costs nothing, and serves every query
  return query.correction == Correction::none ? 0 : 1.01 * query.r.max() + 4 * window.tolerance();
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
