#pragma once

/// The exact mean and variance of U = the sum over i != j of w(i, j) c(p(i), p(j)), for a random permutation p.
///
/// The usual formula takes the squared mean from the second moment, and loses most of its digits in a large pattern.
/// Here each matrix is split into parts that permutations do not mix: its mean; row effects a(i) + a(j) and
/// b(i) - b(j); and what is left of its symmetric and its antisymmetric half. Each part adds a term to the variance.
namespace stipple {

/// The squared lengths of a matrix's parts.
struct MatrixParts {
  double size = 0;  ///< Its rows.
  double total = 0;
  double even_effects = 0;
  double odd_effects = 0;
  double mixed_effects = 0;  ///< The inner product of those two.
  double even_rest = 0;
  double odd_rest = 0;
};

/// Takes in a matrix row by row.
class MatrixMoments {
 public:
  /// A point's row sum and column sum, and the sums over its row of w(i, j)^2 and of w(i, j) w(j, i).
  void add(double row, double column, double squares, double products);
  void merge(const MatrixMoments& other);
  MatrixParts parts() const;

 private:
  double count_ = 0;
  double total_ = 0;
  double squares_ = 0;
  double products_ = 0;
  // Of half the sum and half the difference of a row and its column: the means, and the sums about them.
  double even_mean_ = 0;
  double odd_mean_ = 0;
  double even_ = 0;
  double odd_ = 0;
  double mixed_ = 0;
};

/// Of the matrix that is 1 from each of `from` points to each of `to` others, where `both` points are in both sets.
MatrixParts label_parts(double points, double from, double to, double both);

double permutation_mean(const MatrixParts& w, const MatrixParts& c);
/// Exactly 0 if no permutation changes the sum.
double permutation_variance(const MatrixParts& w, const MatrixParts& c);

/// 0 for what may be only the rounding of terms of this size.
inline double beyond_rounding(double value, double terms) { return value > 1e-12 * terms ? value : 0; }

}  // namespace stipple
