#include "fits/trend_quadrature.hpp"

#include <map>
#include <numeric>

#include "fits/algebra.hpp"

namespace stipple {

TrendQuadrature::TrendQuadrature(const Model& model, const Window& window, std::vector<Stratum> strata,
                                 const Pattern& points)
    : model_(model), strata_(std::move(strata)) {
  std::vector<std::size_t> all(strata_.size());
  std::iota(all.begin(), all.end(), 0);
  // The information holds products of two terms. Above degree 1 the nodes miss a little of those, so there must be
  // several cells across the window, whichever way it lies.
  int degree = 0;
  for (const Monomial& term : model.trend_terms) degree = std::max(degree, term.x_power + term.y_power);
  const std::int64_t fewest = std::max(16, 6 * degree);
  Grid grid{window.box(), fewest, fewest};
  if (window.polygon() != nullptr) {
    grid = window.cover_grid(degree > 1 ? std::min(4 * square(degree) * window.snug_pieces(), 65536.0) : 256);
    grid = {grid.box, std::max(grid.columns, fewest), std::max(grid.rows, fewest)};
  }
  add_cells(grid, all, cells_);
  for (std::size_t i = 0; i < points.size(); i += 1 + points.size() / 256)
    sample_.push_back({points[i].x, points[i].y});
  for (int depth = 0; depth < 5 && split_fuller_than(std::max<std::size_t>(sample_.size() / 8, 2)); ++depth) {
  }
}

bool TrendQuadrature::split_fuller_than(std::size_t count) {
  return split([&](const Cell& cell) {
    return std::cmp_greater(std::ranges::count_if(sample_, [&](Vertex point) { return cell.box.holds(point); }), count)
               ? 4
               : 1;
  });
}

void TrendQuadrature::add_cells(const Grid& grid, const std::vector<std::size_t>& strata,
                                std::vector<Cell>& cells) const {
  std::map<std::pair<std::int64_t, std::int64_t>, Cell> found;
  for (const std::size_t stratum : strata) {
    for_each_piece(strata_[stratum].edges, grid, [&](const Piece& piece) {
      Cell& cell = found[{piece.row, piece.column}];
      cell.box = grid.cell(piece.column, piece.row);
      cell.pieces.emplace_back(stratum, piece);
    });
  }
  for (auto& [place, cell] : found) cells.push_back(std::move(cell));
}

bool TrendQuadrature::split(const std::function<int(const Cell&)>& parts) {
  std::vector<Cell> finer;
  bool has_split = false;
  for (Cell& cell : cells_) {
    if (const int each_way = parts(cell); each_way > 1) {
      std::vector<std::size_t> strata;
      for (const auto& [stratum, piece] : cell.pieces) strata.push_back(stratum);
      add_cells({cell.box, each_way, each_way}, strata, finer);
      has_split = true;
    } else {
      finer.push_back(std::move(cell));
    }
  }
  cells_ = std::move(finer);
  return has_split;
}

bool TrendQuadrature::refine(const std::vector<double>& theta) {
  Trend trend{model_.trend_terms};
  for (std::size_t k = model_.type_count(); k < model_.first_interaction(); ++k) trend.coefficients.push_back(theta[k]);
  std::vector<double> levels;  // of log lambda, but for the trend
  for (const Stratum& stratum : strata_) levels.push_back(inner_product(theta, stratum.row));
  return split([&](const Cell& cell) {
    const double swing = trend.swing(cell.box);
    const double highest = trend.at({cell.box.centre().x, cell.box.centre().y}) + swing;
    double points = 0;  // at most
    for (const auto& [stratum, piece] : cell.pieces)
      points += strata_[stratum].chance * piece.area * std::exp(levels[stratum] + highest);
    // The nodes miss about a hundredth of the third power of the swing. That is set against the count's own noise.
    const double excess = 0.01 * swing * square(swing) * std::sqrt(points) / 5e-4;
    return excess > 1 && points > 1e-6 ? (excess > 16 ? 4 : 2) : 1;
  });
}

bool TrendQuadrature::is_full() const {
  std::size_t pieces = 0;
  for (const Cell& cell : cells_) pieces += cell.pieces.size();
  return pieces > 1'000'000;
}

Quadrature TrendQuadrature::nodes() const {
  std::vector<double> covered(strata_.size());  // differs from the exact area by slivers
  for (const Cell& cell : cells_) {
    for (const auto& [stratum, piece] : cell.pieces) covered[stratum] += piece.area;
  }
  Quadrature result{.width = model_.theta().size()};
  for (const Cell& cell : cells_) {
    for (const auto& [index, piece] : cell.pieces) {
      const Stratum& stratum = strata_[index];
      for (const Vertex& node : piece.nodes()) {
        append(result.rows, stratum.row);
        double* term = &result.rows[result.rows.size() - result.width + model_.type_count()];
        for (const Monomial& monomial : model_.trend_terms) *term++ = monomial.at(node.x, node.y);
        result.weights.push_back(stratum.chance * stratum.area * piece.area / covered[index] / 4);
      }
    }
  }
  return result;
}

}  // namespace stipple
