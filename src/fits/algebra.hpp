#pragma once

#include <optional>
#include <span>
#include <vector>

namespace stipple {

/// A small symmetric matrix. It keeps Eigen, which is slow to compile, in one file.
class Symmetric {
 public:
  explicit Symmetric(std::size_t size = 0) : size_(size), values_(size * size) {}

  std::size_t size() const { return size_; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * size_ + j]; }

  /// Adds weight * (a b' + b a') / 2.
  void add_product(std::span<const double> a, std::span<const double> b, double weight) {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < size_; ++j) values_[i * size_ + j] += weight * (a[i] * b[j] + b[i] * a[j]) / 2;
    }
  }
  /// The same for vectors that are 0 but at these places.
  void add_product(std::span<const std::size_t> places, std::span<const double> a, std::span<const double> b,
                   double weight) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      for (std::size_t j = 0; j < places.size(); ++j)
        values_[places[i] * size_ + places[j]] += weight * (a[i] * b[j] + b[i] * a[j]) / 2;
    }
  }
  void set(std::size_t i, std::size_t j, double value) { values_[i * size_ + j] = values_[j * size_ + i] = value; }
  /// These rows and columns.
  Symmetric part(const std::vector<std::size_t>& places) const;
  void add(const Symmetric& other, double weight);
  std::vector<double> times(std::span<const double> vector) const;
  /// Nothing unless the matrix is positive definite, and far enough from singular to trust.
  std::optional<Symmetric> inverse() const;
  /// The inverse times the vector, on the same condition.
  std::optional<std::vector<double>> solve(std::span<const double> vector) const;
  /// The square roots of the diagonal of A B A, where A is this matrix; NaN where that is negative.
  std::vector<double> sandwich_errors(const Symmetric& filling) const;

 private:
  std::size_t size_;
  std::vector<double> values_;
};

double inner_product(std::span<const double> a, std::span<const double> b);

}  // namespace stipple
