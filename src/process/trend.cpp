#include "process/trend.hpp"

#include "process/trend_grid.hpp"

namespace stipple {
namespace {

constexpr int divisions = 32;

Point cell_centre(const Box& box, int cell) {
  const int column = cell % divisions;
  const int row = cell / divisions;
  return {box.x0 + (column + 0.5) * box.width() / divisions, box.y0 + (row + 0.5) * box.height() / divisions};
}

double binomial(int n, int k) { return k == 0 ? 1 : binomial(n - 1, k - 1) * n / k; }

/// Expands a polynomial in x and y about the centre, so that the bound stays tight far from the origin.
double polynomial_swing(const Trend& trend, const Box& box) {
  int degree = 0;
  for (const TrendTerm& term : trend.terms) degree = std::max(degree, term.x_power + term.y_power);
  const Vertex centre = box.centre();
  double sum = 0;
  for (int i = 0; i <= degree; ++i) {
    for (int j = i == 0 ? 1 : 0; i + j <= degree; ++j) {
      double coefficient = 0;
      for (std::size_t k = 0; k < trend.terms.size(); ++k) {
        const int p = trend.terms[k].x_power;
        const int q = trend.terms[k].y_power;
        if (p < i || q < j) continue;
        coefficient += trend.coefficients[k] * binomial(p, i) * binomial(q, j) *
                       TrendTerm{p - i, q - j, trend.terms[k].origin}.monomial(centre.x, centre.y);
      }
      sum += std::abs(coefficient) * TrendTerm{i, j}.monomial(box.width() / 2, box.height() / 2);
    }
  }
  return sum;
}

/// Takes a trend as a polynomial in x, y and the bases of its factors, each within an interval. The first-order part of
/// its change is summed over the terms, where much of it cancels, and the rest is bounded term by term.
class Expansion {
 public:
  explicit Expansion(const Box& box) : box_(box) {}

  void add(const TrendTerm& term, double coefficient) {
    powers_.clear();
    const Vertex origin = term.origin;
    if (term.x_power > 0)
      note({SIZE_MAX, 0}, term.x_power, [&] { return Interval{box_.x0 - origin.x, box_.x1 - origin.x}; });
    if (term.y_power > 0)
      note({SIZE_MAX, 1}, term.y_power, [&] { return Interval{box_.y0 - origin.y, box_.y1 - origin.y}; });
    for (const TrendFactor& factor : term.factors) {
      note({factor.covariate, factor.is_logarithm ? -2 : factor.category}, factor.power,
           [&] { return factor.base(factor.field->range(box_)); });
    }
    double value = coefficient;
    double widest = std::abs(coefficient);
    for (const std::size_t k : powers_) {
      value *= variables_[k].middle;
      widest *= std::abs(variables_[k].middle) + variables_[k].half;
    }
    middle_ += value;
    widest -= std::abs(value);
    for (std::size_t i = 0; i < powers_.size(); ++i) {
      double slope = coefficient;
      for (std::size_t j = 0; j < powers_.size(); ++j) slope *= i != j ? variables_[powers_[j]].middle : 1;
      variables_[powers_[i]].slope += slope;
      widest -= std::abs(slope) * variables_[powers_[i]].half;
    }
    rest_ += std::max(widest, 0.0);
  }

  Trend::Bounds bounds() const {
    double swing = rest_;
    for (const Variable& variable : variables_) swing += std::abs(variable.slope) * variable.half;
    return {middle_, swing};
  }

 private:
  using Identity = std::pair<std::size_t, int>;
  struct Variable {
    Identity identity;
    double middle;
    double half;
    double slope = 0;
  };

  template <class Range>
  void note(Identity identity, int power, Range range) {
    const auto k =
        static_cast<std::size_t>(std::ranges::find(variables_, identity, &Variable::identity) - variables_.begin());
    if (k == variables_.size()) {
      const auto [low, high] = range();
      variables_.push_back({identity, (low + high) / 2, (high - low) / 2});
    }
    powers_.insert(powers_.end(), power, k);
  }

  Box box_;
  std::vector<Variable> variables_;
  std::vector<std::size_t> powers_;  // the variables of one term, each as often as it is multiplied in
  double middle_ = 0;
  double rest_ = 0;
};

}  // namespace

Interval TrendFactor::base(const Interval& values) const {
  if (category < 0 || values.low == values.high) return {base(values.low), base(values.high)};
  return {0, values.low <= category && category <= values.high ? 1.0 : 0.0};
}

bool has_covariates(const std::vector<TrendTerm>& terms) {
  return std::ranges::any_of(terms, [](const TrendTerm& term) { return !term.factors.empty(); });
}

bool Trend::is_typed() const {
  return std::ranges::any_of(terms, [](const TrendTerm& term) { return term.type != any_type; });
}

Trend Trend::of_type(int type) const {
  Trend own;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (terms[k].type != any_type && terms[k].type != type) continue;
    own.terms.emplace_back(terms[k]).type = any_type;
    own.coefficients.push_back(coefficients[k]);
  }
  return own;
}

Trend::Bounds Trend::bounds(const Box& box) const {
  if (!has_covariates(terms)) return {at({box.centre().x, box.centre().y}), polynomial_swing(*this, box)};
  Expansion expansion(box);
  for (std::size_t k = 0; k < terms.size(); ++k) expansion.add(terms[k], coefficients[k]);
  return expansion.bounds();
}

double Trend::upper_bound(const Box& box) const {
  if (terms.empty()) return 0;
  const Grid grid{box, divisions, divisions};
  double bound = -infinity;
  for (int cell = 0; cell < divisions * divisions; ++cell)
    bound = std::max(
        bound, at(cell_centre(box, cell)) + polynomial_swing(*this, grid.cell(cell % divisions, cell / divisions)));
  return bound;
}

double Trend::rough_integral(const Window& window) const {
  if (terms.empty()) return window.area();
  Moments factor;
  for (int cell = 0; cell < divisions * divisions; ++cell) {
    const Point centre = cell_centre(window.box(), cell);
    if (window.encloses(centre)) factor.add(std::min(std::exp(at(centre)), 1e300));
  }
  return window.area() * (factor.count() > 0 ? factor.mean() : std::exp(upper_bound(window.box())));
}

double Trend::log_integral(const Window& window) const {
  if (terms.empty()) return std::log(window.area());
  const std::vector<Segment> edges = window.edges();
  const TrendGrid cells(terms, window, 1, most_trend_cells);
  std::vector<std::pair<double, double>> nodes;  // each a value and a weight
  double highest = -infinity;
  std::vector<Grid> grids{cells.grid};
  for (std::size_t next = 0; next < grids.size(); ++next) {
    const Grid grid = grids[next];
    for_each_piece(edges, grid, [&](const Piece& piece) {
      const Box cell = grid.cell(piece.column, piece.row);
      const auto [middle, swing] = cells.kind == TrendGrid::Kind::smooth ? bounds(cell) : Bounds{};
      if (swing > 0.3 && middle + swing > highest - 25 && grids.size() < 50'000) {
        if (piece.is_whole) highest = std::max(highest, middle - swing);
        grids.push_back({cell, 4, 4});
        return;
      }
      const auto [places, count] = cells.nodes(piece, cell);
      for (const Vertex& node : std::span(places).first(count))
        nodes.emplace_back(at({node.x, node.y}), piece.area / static_cast<double>(count));
    });
  }
  highest = std::ranges::max(nodes).first;
  double sum = 0;
  for (const auto& [value, weight] : nodes) sum += weight * std::exp(value - highest);
  return highest + std::log(sum);
}

}  // namespace stipple
