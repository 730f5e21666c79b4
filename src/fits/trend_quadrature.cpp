#include "fits/trend_quadrature.hpp"

#include <map>
#include <numeric>

namespace stipple {
namespace {

int type_of(const Stratum& stratum) { return static_cast<int>(stratum.row[0].statistic); }

}  // namespace

TrendQuadrature::TrendQuadrature(const Model& model, const Window& window, std::vector<Stratum> strata,
                                 const Pattern& points)
    : model_(model), strata_(std::move(strata)) {
  std::vector<std::size_t> all(strata_.size());
  std::iota(all.begin(), all.end(), 0);
  for (std::size_t i = 0; i < points.size(); i += 1 + points.size() / 256)
    sample_.push_back({points[i].x, points[i].y});
  if (has_covariates(model.trend_terms)) {
    const double most = most_trend_cells / std::max(static_cast<double>(model.type_count()) / 2, 1.0);
    add_cells(covariate_grid_.emplace(model.trend_terms, window, 1, most).grid, all, cells_);
    first_pieces_ = piece_count();
    return;
  }
  // The information holds products of two terms. Above degree 1 the nodes miss a little of those, so there must be
  // several cells across the window, whichever way it lies.
  int degree = 0;
  for (const TrendTerm& term : model.trend_terms) degree = std::max(degree, term.x_power + term.y_power);
  const std::int64_t fewest = std::max(16, 6 * degree);
  Grid grid{window.box(), fewest, fewest};
  if (window.polygon() != nullptr) {
    grid = window.cover_grid(degree > 1 ? std::min(4 * square(degree) * window.snug_pieces(), 65536.0) : 256);
    grid = {grid.box, std::max(grid.columns, fewest), std::max(grid.rows, fewest)};
  }
  add_cells(grid, all, cells_);
  for (int depth = 0; depth < 5 && split_fuller_than(std::max<std::size_t>(sample_.size() / 8, 2)); ++depth) {
  }
  first_pieces_ = piece_count();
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
  if (!can_refine()) return false;
  Trend trend{model_.trend_terms};
  for (std::size_t k = model_.type_count(); k < model_.first_interaction(); ++k) trend.coefficients.push_back(theta[k]);
  std::vector<double> levels;  // of log lambda, but for the trend
  for (const Stratum& stratum : strata_) levels.push_back(log_factor(theta, stratum.row));
  std::vector<Trend> by_type;
  for (int type = 0; type < (trend.is_typed() ? static_cast<int>(model_.type_count()) : 1); ++type)
    by_type.push_back(trend.of_type(type));
  std::vector<Trend::Bounds> bounds(by_type.size());
  return split([&](const Cell& cell) {
    std::ranges::transform(by_type, bounds.begin(), [&](const Trend& own) { return own.bounds(cell.box); });
    const double swing = std::ranges::max(bounds, {}, &Trend::Bounds::swing).swing;
    double points = 0;  // at most
    for (const auto& [stratum, piece] : cell.pieces) {
      const Trend::Bounds& own = bounds[bounds.size() > 1 ? type_of(strata_[stratum]) : 0];
      points += strata_[stratum].chance * piece.area * std::exp(levels[stratum] + (own.middle + own.swing));
    }
    // The nodes miss about a hundredth of the third power of the swing. That is set against the count's own noise.
    const double excess = 0.01 * swing * square(swing) * std::sqrt(points) / 5e-4;
    return excess > 1 && points > 1e-6 ? (excess > 16 ? 4 : 2) : 1;
  });
}

bool TrendQuadrature::is_full() const { return piece_count() > first_pieces_ + 1'000'000; }

std::size_t TrendQuadrature::piece_count() const {
  std::size_t pieces = 0;
  for (const Cell& cell : cells_) pieces += cell.pieces.size();
  return pieces;
}

Quadrature TrendQuadrature::nodes() const {
  std::vector<double> covered(strata_.size());  // differs from the exact area by slivers
  for (const Cell& cell : cells_) {
    for (const auto& [stratum, piece] : cell.pieces) covered[stratum] += piece.area;
  }
  Quadrature result;
  Change row;
  const std::size_t each = covariate_grid_ && covariate_grid_->kind == TrendGrid::Kind::constant ? 1 : 4;
  result.terms.reserve(each * piece_count() * (2 + std::min<std::size_t>(model_.trend_terms.size(), 8)));
  for (const Cell& cell : cells_) {
    for (const auto& [index, piece] : cell.pieces) {
      const Stratum& stratum = strata_[index];
      const int type = type_of(stratum);
      const auto [places, count] =
          covariate_grid_ ? covariate_grid_->nodes(piece, cell.box) : TrendGrid::Nodes{piece.nodes(), 4};
      for (const Vertex& node : std::span(places).first(count)) {
        row.assign(1, stratum.row[0]);
        for (std::size_t k = 0; k < model_.trend_terms.size(); ++k) {
          const double value = model_.trend_terms[k].at({node.x, node.y, 0, type});
          if (value != 0) row.push_back({model_.type_count() + k, value});
        }
        append(row, std::span(stratum.row).subspan(1));
        result.add(row, stratum.chance * stratum.area * piece.area / covered[index] / static_cast<double>(count));
      }
    }
  }
  return result;
}

}  // namespace stipple
