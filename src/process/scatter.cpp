#include "process/scatter.hpp"

#include <stdexcept>

#include "process/trend_grid.hpp"
#include "support/limits.hpp"

namespace stipple {

namespace {

double total_activity(const Model& model, const std::vector<int>& types) {
  if (model.trend_terms.empty()) return 0;  // it is not needed then, and such a model may have no parameters
  double sum = 0;
  for (const int type : types)
    sum += std::isnan(model.parameters[type].log_value) ? model.parameters[type].value : infinity;
  return sum;
}

}  // namespace

Scatter::Scatter(const Model& model, const Window& window, const std::vector<int>& random_types)
    : Scatter(model.trend().is_typed() ? Trend{} : model.trend(), window, total_activity(model, random_types)) {
  const Trend trend = model.trend();
  for (int type = 0; type < static_cast<int>(model.type_count()) && trend.is_typed(); ++type) {
    const bool is_random = std::ranges::count(random_types, type) > 0;
    by_type_.push_back({trend.of_type(type), window, is_random ? total_activity(model, {type}) : 0});
    yield_ = std::min(yield_, by_type_.back().yield_);
  }
}

Scatter::Scatter(Trend trend, const Window& window, double activity) : window_(window), trend_(std::move(trend)) {
  if (trend_.terms.empty()) return;
  if (!window.is_sparse() && !has_covariates(trend_.terms)) {
    bound_ = trend_.upper_bound(window.box());
    rough_integral_ = trend_.rough_integral(window);
    const double peak = std::exp(bound_) * window.area();
    yield_ = rough_integral_ / peak;
    if (peak < 1e4 * rough_integral_ && !(activity * peak > limits::points)) return;
  }
  fit_cells();
}

void Scatter::add_cells(const std::vector<Segment>& edges, const Grid& grid, std::vector<Cell>& cells) const {
  for_each_piece(edges, grid, [&](const Piece& piece) {
    const Box box = grid.cell(piece.column, piece.row);
    const auto [middle, swing] = trend_.bounds(box);
    cells.push_back({box, piece.area, piece.is_whole, middle, swing});
  });
}

/// Quarters the cells that waste the most candidates. Returns false if a third of all candidates are sure to be kept.
bool Scatter::split_loose_cells(const std::vector<Segment>& edges) {
  bound_ = -infinity;
  for (const Cell& cell : cells_) bound_ = std::max(bound_, cell.middle + cell.swing);
  std::vector<double> waste;
  cumulative_.clear();
  mass_ = 0;
  double sure = 0;
  double likely = 0;
  for (const Cell& cell : cells_) {
    const double most = cell.box.area() * std::exp(cell.middle + cell.swing - bound_);
    const double least = cell.area * std::exp(cell.middle - cell.swing - bound_);
    waste.push_back(most - least);
    cumulative_.push_back(mass_ += most);
    sure += least;
    likely += cell.area * std::exp(cell.middle - bound_);
  }
  yield_ = likely / mass_;
  if (!(mass_ > 3 * sure) || cells_.size() > 65536) return false;
  const double usual = (mass_ - sure) / static_cast<double>(cells_.size());
  std::vector<Cell> finer;
  bool has_split = false;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const bool splits = waste[i] >= usual / 2 && cells_[i].box.shorter_side() > 1e5 * window_.tolerance();
    splits ? add_cells(edges, {cells_[i].box, 2, 2}, finer) : finer.push_back(cells_[i]);
    has_split |= splits;
  }
  if (has_split) cells_ = std::move(finer);
  return has_split;
}

void Scatter::fit_cells() {
  const std::vector<Segment> edges = window_.edges();
  add_cells(edges,
            has_covariates(trend_.terms) ? TrendGrid(trend_.terms, window_, 1, 32768).grid
                                         : window_.cover_grid(window_.snug_pieces()),
            cells_);
  while (split_loose_cells(edges)) {
  }
}

Scatter::Candidate Scatter::propose_in_cell(Random& random) const {
  const auto chosen = std::lower_bound(cumulative_.begin(), cumulative_.end() - 1, random.uniform() * mass_);
  const Cell& cell = cells_[chosen - cumulative_.begin()];
  const double x = cell.box.x0 + random.uniform() * cell.box.width();
  const Point point{x, cell.box.y0 + random.uniform() * cell.box.height()};
  return {point, cell.is_whole || window_.encloses(point) ? cell.middle + cell.swing : infinity};
}

Point Scatter::draw(Random& random) const {
  if (trend_.terms.empty()) return window_.uniform_point(random);
  if (!(yield_ > 1e-4)) throw std::runtime_error("the trend is too steep to simulate");
  while (true) {
    if (const Candidate candidate = propose(random); !(random.exponential() < shortfall(candidate)))
      return candidate.point;
  }
}

double Scatter::candidates(const Parameter& activity) const {
  return is_fitted() ? std::exp(activity.natural() + log_mass()) : activity.value * std::exp(bound_) * mass_;
}

double Scatter::points(const Parameter& activity) const {
  return is_fitted() ? yield_ * candidates(activity) : activity.value * rough_integral_;
}

Pattern thinned(Pattern pattern, const Trend& trend, std::span<const double> bounds, Random& random) {
  if (trend.terms.empty()) return pattern;
  Pattern kept;
  for (const Point& point : pattern) {
    if (random.exponential() > bounds[point.type] - trend.at(point)) kept.push_back(point);
  }
  return kept;
}

}  // namespace stipple
