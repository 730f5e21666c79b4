#include "process/trend_grid.hpp"

namespace stipple {
namespace {

/// Cells of this size that cover the box, one of which has a corner at the origin.
Grid lined_up(Vertex origin, Vertex cell, const Box& box) {
  const auto along = [](double low, double high, double start, double side) {
    const double first = std::floor((low - start) / side + 1e-7);
    const double count = std::max(std::ceil((high - start) / side - 1e-7) - first, 1.0);
    return std::tuple(start + first * side, start + (first + count) * side, static_cast<std::int64_t>(count));
  };
  const auto [x0, x1, columns] = along(box.x0, box.x1, origin.x, cell.x);
  const auto [y0, y1, rows] = along(box.y0, box.y1, origin.y, cell.y);
  return {{x0, x1, y0, y1}, columns, rows};
}

/// Whether every line of the coarse grid is one of the fine grid, if that is continued.
bool refines(const Grid& fine, const Grid& coarse) {
  const Vertex cell = fine.cell_size();
  const auto is_whole = [](double cells, double slack) { return std::abs(cells - std::round(cells)) < slack; };
  return is_whole((coarse.box.x0 - fine.box.x0) / cell.x, 1e-6) &&
         is_whole((coarse.box.y0 - fine.box.y0) / cell.y, 1e-6) &&
         is_whole(coarse.cell_size().x / cell.x, 1e-6 / static_cast<double>(coarse.columns)) &&
         is_whole(coarse.cell_size().y / cell.y, 1e-6 / static_cast<double>(coarse.rows));
}

}  // namespace

TrendGrid::TrendGrid(const std::vector<TrendTerm>& terms, const Window& window, double least, double most) {
  std::vector<Grid> rasters;
  bool is_constant = true;
  bool is_askew = false;
  for (const TrendTerm& term : terms) {
    if (term.x_power + term.y_power > 0) least = std::max(least, 1024.0);
    is_constant &= term.x_power + term.y_power == 0;
    for (const TrendFactor& factor : term.factors) {
      if (const std::optional<Grid> cells = factor.field->cells()) {
        rasters.push_back(*cells);
        is_askew |= factor.field->is_askew();
        continue;
      }
      is_constant = false;
      least = std::max({least, 4096.0, 4 * window.snug_pieces(), 16 * factor.field->bends()});
    }
  }
  least = std::min(least, most);
  if (rasters.empty()) {
    grid = window.cover_grid(std::max(least, window.snug_pieces()));
    return;
  }
  const Grid finest = std::ranges::min(rasters, {}, [](const Grid& own) { return own.cell(0, 0).area(); });
  const Vertex cell = finest.cell_size();
  const double pieces = window.area() / (cell.x * cell.y);
  const bool is_aligned =
      !is_askew && std::ranges::all_of(rasters, [&](const Grid& own) { return refines(finest, own); });
  kind = !is_aligned || pieces > most ? Kind::sampled : is_constant ? Kind::constant : Kind::smooth;
  if (!is_aligned) least = std::min(std::max({least, 4 * pieces, 16384.0}), most);
  const double scale =
      pieces > most ? std::ceil(std::sqrt(pieces / most)) : 1 / std::max(std::round(std::sqrt(least / pieces)), 1.0);
  grid = lined_up({finest.box.x0, finest.box.y0}, scale * cell, window.box());
}

TrendGrid::Nodes TrendGrid::nodes(const Piece& piece, const Box& cell) const {
  if (kind == Kind::constant) return {{piece.centroid}, 1};
  if (kind == Kind::smooth || !piece.is_whole) {
    Nodes result{piece.nodes(), 4};
    // The nodes of a part of a cell may stray into the next, where a raster has another value.
    const Box inner = cell.grown(-1e-4 * cell.shorter_side());
    for (Vertex& place : result.places)
      place = {std::clamp(place.x, inner.x0, inner.x1), std::clamp(place.y, inner.y0, inner.y1)};
    return result;
  }
  // An irregular spot in each quarter, which no stripes in a raster can beat with.
  const Vertex half = 0.5 * grid.cell_size();
  Nodes result{{}, 4};
  for (std::int64_t k = 0; k < 4; ++k) {
    const Vertex spot = irregular_spot(2 * piece.column + k % 2, 2 * piece.row + k / 2);
    result.places.at(k) =
        piece.centroid + Vertex{(spot.x - (k % 2 == 0 ? 1 : 0)) * half.x, (spot.y - (k < 2 ? 1 : 0)) * half.y};
  }
  return result;
}

TrendNodes::TrendNodes(const TrendGrid& cells, const Window& window) {
  for_each_piece(window.edges(), cells.grid, [&](const Piece& piece) {
    const auto [own, count] = cells.nodes(piece, cells.grid.cell(piece.column, piece.row));
    append(places, std::span(own).first(count));
    weights.resize(places.size(), piece.area / static_cast<double>(count));
  });
}

}  // namespace stipple
