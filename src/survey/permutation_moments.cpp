#include "survey/permutation_moments.hpp"

#include <array>
#include <cmath>

#include "support/numbers.hpp"

namespace stipple {
namespace {

/// From the sums that MatrixMoments keeps.
MatrixParts split_matrix(double n, double total, double squares, double products,
                         const std::array<double, 3>& effects) {
  MatrixParts parts{n, total};
  if (n < 2) return parts;
  parts.odd_effects = 2 * effects[1] / n;
  if (n < 3) return parts;
  parts.even_effects = 2 * effects[0] / (n - 2);
  parts.mixed_effects = 2 * effects[2] / std::sqrt(n * (n - 2));
  parts.even_rest =
      beyond_rounding((squares + products) / 2 - square(total) / (n * (n - 1)) - parts.even_effects, squares);
  parts.odd_rest = beyond_rounding((squares - products) / 2 - parts.odd_effects, squares);
  return parts;
}

}  // namespace

void MatrixMoments::add(double row, double column, double squares, double products) {
  MatrixMoments one;
  one.count_ = 1;
  one.total_ = row;
  one.squares_ = squares;
  one.products_ = products;
  one.even_mean_ = (row + column) / 2;
  one.odd_mean_ = (row - column) / 2;
  merge(one);
}

/// Chan, Golub and LeVeque's update.
void MatrixMoments::merge(const MatrixMoments& other) {
  if (other.count_ == 0) return;
  const double share = other.count_ / (count_ + other.count_);
  const double even = other.even_mean_ - even_mean_;
  const double odd = other.odd_mean_ - odd_mean_;
  even_ += other.even_ + count_ * share * even * even;
  odd_ += other.odd_ + count_ * share * odd * odd;
  mixed_ += other.mixed_ + count_ * share * even * odd;
  even_mean_ += share * even;
  odd_mean_ += share * odd;
  count_ += other.count_;
  total_ += other.total_;
  squares_ += other.squares_;
  products_ += other.products_;
}

MatrixParts MatrixMoments::parts() const {
  // Rows that differ by rounding alone are equal.
  const double noise = 1e-12 * count_ * square(even_mean_);
  const double even = beyond_rounding(even_, noise);
  const double odd = beyond_rounding(odd_, noise);
  return split_matrix(count_, total_, squares_, products_, {even, odd, even > 0 && odd > 0 ? mixed_ : 0});
}

MatrixParts label_parts(double points, double from, double to, double both) {
  if (points < 2) return {points};
  // The matrix is x(i) y(j), for two indicators. Taking their means from them changes only its row effects, and leaves
  // no large terms to cancel in the rest.
  const double total = from * to - both;
  std::array<double, 3> effects{};
  double xx = 0;
  double yy = 0;
  double xy = 0;
  double xxyy = 0;
  const std::array counts{points - from - to + both, from - both, to - both, both};
  for (int kind = 0; kind < 4; ++kind) {
    const double count = counts[kind];
    const double x = kind & 1;
    const double y = kind >> 1;
    const double row = x * (to - y);
    const double column = y * (from - x);
    const double even = (points * (row + column) / 2 - total) / points;
    const double odd = (row - column) / 2;
    effects[0] += count * even * even;
    effects[1] += count * odd * odd;
    effects[2] += count * even * odd;
    const double dx = (x * points - from) / points;
    const double dy = (y * points - to) / points;
    xx += count * dx * dx;
    yy += count * dy * dy;
    xy += count * dx * dy;
    xxyy += count * square(dx * dy);
  }
  const MatrixParts centred =
      split_matrix(points, -xy, xx * yy - xxyy, xy * xy - xxyy, {xxyy - xy * xy / points, 0, 0});
  MatrixParts parts = split_matrix(points, total, 0, 0, effects);
  parts.even_rest = centred.even_rest;
  parts.odd_rest = centred.odd_rest;
  return parts;
}

double permutation_mean(const MatrixParts& w, const MatrixParts& c) {
  return w.size < 2 ? 0 : w.total * c.total / (w.size * (w.size - 1));
}

double permutation_variance(const MatrixParts& w, const MatrixParts& c) {
  const double n = w.size;
  if (n < 2) return 0;
  const double apart = w.even_effects * c.even_effects + w.odd_effects * c.odd_effects;
  double variance = beyond_rounding(apart + 2 * w.mixed_effects * c.mixed_effects, apart) / (n - 1);
  if (n > 2) variance += w.odd_rest * c.odd_rest / ((n - 1) * (n - 2) / 2);
  if (n > 3) variance += w.even_rest * c.even_rest / (n * (n - 3) / 2);
  return variance;
}

}  // namespace stipple
