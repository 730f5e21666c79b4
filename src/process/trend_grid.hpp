#pragma once

#include "process/trend.hpp"

namespace stipple {

/// Cells over a window that suit a trend's terms. They follow the cells of its rasters.
struct TrendGrid {
  enum class Kind : std::uint8_t {
    constant,  ///< The terms are constant on each cell.
    smooth,    ///< They have no jump inside a cell.
    sampled,   ///< A raster is too fine for that, or two do not line up.
  };

  /// Between about `least` and `most` cells meet the window.
  TrendGrid(const std::vector<TrendTerm>& terms, const Window& window, double least, double most);

  /// Places that share a piece's area equally, for an integral.
  struct Nodes {
    std::array<Vertex, 4> places;
    std::size_t count;
  };
  /// `cell` is the piece's, which may be a part of one of the grid's.
  Nodes nodes(const Piece& piece, const Box& cell) const;

  Grid grid;
  Kind kind = Kind::smooth;
};

/// The nodes of a whole window, with their weights.
struct TrendNodes {
  TrendNodes(const TrendGrid& cells, const Window& window);

  std::vector<Vertex> places;
  std::vector<double> weights;
};

/// The cells that an integral may have. A raster with up to so many in the window is integrated exactly.
inline constexpr double most_trend_cells = 1.1e6;

}  // namespace stipple
