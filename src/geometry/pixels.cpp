#include "geometry/pixels.hpp"

namespace stipple {

Pixels::Pixels(const Window& window, const Grid& grid) : grid_(grid) {
  if (window.polygon() == nullptr && grid.box == window.box()) {
    for (std::int64_t row = 0; row < grid.rows; ++row) add(row, 0, grid.columns);
    return;
  }
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    const Vertex centre = grid.cell(piece.column, piece.row).centre();
    if (piece.is_whole || window.encloses({centre.x, centre.y})) add(piece.row, piece.column);
  });
}

void Pixels::add(std::int64_t row, std::int64_t column, std::int64_t length) {
  if (runs_.empty() || runs_.back().row != row || runs_.back().column + runs_.back().length != column)
    runs_.push_back({row, column, 0, size_});
  runs_.back().length += length;
  size_ += length;
}

std::span<const Pixels::Run> Pixels::runs(std::int64_t first, std::int64_t end) const {
  return {std::ranges::lower_bound(runs_, first, {}, &Run::row), std::ranges::lower_bound(runs_, end, {}, &Run::row)};
}

Vertex Pixels::centre(std::int64_t column, std::int64_t row) const {
  const Vertex cell = grid_.cell_size();
  return {grid_.box.x0 + (static_cast<double>(column) + 0.5) * cell.x,
          grid_.box.y0 + (static_cast<double>(row) + 0.5) * cell.y};
}

std::vector<Vertex> Pixels::centres() const {
  const Vertex cell = grid_.cell_size();
  std::vector<Vertex> places(size_);
  for (const Run& run : runs_) {
    const double y = grid_.box.y0 + (static_cast<double>(run.row) + 0.5) * cell.y;
    for (std::int64_t k = 0; k < run.length; ++k)
      places[run.first + k] = {grid_.box.x0 + (static_cast<double>(run.column + k) + 0.5) * cell.x, y};
  }
  return places;
}

CoverPixels::CoverPixels(const Window& window, const Grid& grid) : pixels(grid) {
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    pixels.add(piece.row, piece.column);
    areas.push_back(piece.area);
    centroids.push_back(piece.centroid);
  });
}

}  // namespace stipple
