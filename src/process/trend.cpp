#include "process/trend.hpp"

namespace stipple {
namespace {

constexpr int divisions = 32;

Point cell_centre(const Box& box, int cell) {
  const int column = cell % divisions;
  const int row = cell / divisions;
  return {box.x0 + (column + 0.5) * box.width() / divisions, box.y0 + (row + 0.5) * box.height() / divisions};
}

double binomial(int n, int k) { return k == 0 ? 1 : binomial(n - 1, k - 1) * n / k; }

}  // namespace

/// Expands the polynomial about the centre, so that the bound stays tight far from the origin.
double Trend::swing(const Box& box) const {
  int degree = 0;
  for (const Monomial& term : terms) degree = std::max(degree, term.x_power + term.y_power);
  const Vertex centre = box.centre();
  double sum = 0;
  for (int i = 0; i <= degree; ++i) {
    for (int j = i == 0 ? 1 : 0; i + j <= degree; ++j) {
      double coefficient = 0;
      for (std::size_t k = 0; k < terms.size(); ++k) {
        const auto [p, q, origin] = terms[k];
        if (p < i || q < j) continue;
        coefficient +=
            coefficients[k] * binomial(p, i) * binomial(q, j) * Monomial{p - i, q - j, origin}.at(centre.x, centre.y);
      }
      sum += std::abs(coefficient) * Monomial{i, j}.at(box.width() / 2, box.height() / 2);
    }
  }
  return sum;
}

double Trend::upper_bound(const Box& box) const {
  if (terms.empty()) return 0;
  const Grid grid{box, divisions, divisions};
  double bound = -infinity;
  for (int cell = 0; cell < divisions * divisions; ++cell)
    bound = std::max(bound, at(cell_centre(box, cell)) + swing(grid.cell(cell % divisions, cell / divisions)));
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
  std::vector<std::pair<double, double>> nodes;  // each a value and a weight
  double highest = -infinity;
  std::vector<Grid> grids{window.cover_grid(std::max(window.snug_pieces(), 1024.0))};
  for (std::size_t next = 0; next < grids.size(); ++next) {
    const Grid grid = grids[next];
    for_each_piece(edges, grid, [&](const Piece& piece) {
      const Box cell = grid.cell(piece.column, piece.row);
      const double range = swing(cell);
      if (range > 0.3 && at({cell.centre().x, cell.centre().y}) + range > highest - 25 && grids.size() < 50'000) {
        if (piece.is_whole) highest = std::max(highest, at({piece.centroid.x, piece.centroid.y}));
        grids.push_back({cell, 4, 4});
        return;
      }
      for (const Vertex& node : piece.nodes()) nodes.emplace_back(at({node.x, node.y}), piece.area / 4);
    });
  }
  highest = std::ranges::max(nodes).first;
  double sum = 0;
  for (const auto& [value, weight] : nodes) sum += weight * std::exp(value - highest);
  return highest + std::log(sum);
}

}  // namespace stipple
