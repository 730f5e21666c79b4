#pragma once

#include "fits/quadrature.hpp"
#include "process/trend_grid.hpp"

namespace stipple {

/// The pseudolikelihood's integral under a trend. Each stratum is cut by the cells of a cover, and each piece gets four
/// nodes that integrate a quadratic exactly. Cells are cut again where the fitted trend is steep across them.
/// With rasters the cells are theirs.
class TrendQuadrature {
 public:
  /// Cells start small where the points crowd, so that the first fit can follow a narrow peak.
  TrendQuadrature(const Model& model, const Window& window, std::vector<Stratum> strata, const Pattern& points);

  Quadrature nodes() const;
  /// Cuts the cells that are too large for these natural parameters, and says whether there were any.
  bool refine(const std::vector<double>& theta);
  /// Cuts the cells that hold points. A fit has no maximum while the points lie closer together than the nodes about
  /// them.
  bool refine_at_points() { return can_refine() && split_fuller_than(0); }
  /// Whether so many pieces have been made that no more should be.
  bool is_full() const;

 private:
  struct Cell {
    Box box;
    std::vector<std::pair<std::size_t, Piece>> pieces;  // each with its stratum
  };

  bool can_refine() const { return !covariate_grid_ || covariate_grid_->kind == TrendGrid::Kind::smooth; }
  std::size_t piece_count() const;
  void add_cells(const Grid& grid, const std::vector<std::size_t>& strata, std::vector<Cell>& cells) const;
  /// Cuts each cell into parts(cell) squared, and says whether any was cut.
  bool split(const std::function<int(const Cell&)>& parts);
  bool split_fuller_than(std::size_t count);

  const Model& model_;
  std::vector<Vertex> sample_;  // of the points
  std::vector<Stratum> strata_;
  std::optional<TrendGrid> covariate_grid_;
  std::vector<Cell> cells_;
  std::size_t first_pieces_ = 0;  // those before any was cut to suit a fit
};

}  // namespace stipple
