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

}  // namespace stipple
