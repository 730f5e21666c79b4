#include "fits/algebra.hpp"

#define EIGEN_DONT_VECTORIZE  // the order of sums must not depend on the CPU
#include <Eigen/Cholesky>
#include <numeric>

namespace stipple {

double inner_product(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Symmetric Symmetric::part(const std::vector<std::size_t>& places) const {
  Symmetric result(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) result.set(i, j, (*this)(places[i], places[j]));
  }
  return result;
}

void Symmetric::add(const Symmetric& other, double weight) {
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += weight * other.values_[i];
}

std::vector<double> Symmetric::times(std::span<const double> vector) const {
  std::vector<double> result(size_);
  for (std::size_t i = 0; i < size_; ++i) result[i] = inner_product({&values_[i * size_], size_}, vector);
  return result;
}

std::optional<Symmetric> Symmetric::inverse() const {
  const auto size = static_cast<Eigen::Index>(size_);
  // Scaled to a unit diagonal, the pivots measure collinearity whatever the statistics' units.
  Eigen::MatrixXd scaled(size, size);
  const auto scale = [&](Eigen::Index i, Eigen::Index j) {
    return std::sqrt((*this)(i, i)) * std::sqrt((*this)(j, j));
  };
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < size; ++j) scaled(i, j) = (*this)(i, j) / scale(i, j);
  }
  if (!scaled.allFinite()) return std::nullopt;
  const Eigen::LLT<Eigen::MatrixXd> factors(scaled);
  if (factors.info() != Eigen::Success) return std::nullopt;
  Symmetric result(size_);
  for (Eigen::Index j = 0; j < size; ++j) {
    if (factors.matrixLLT()(j, j) < 1e-6) return std::nullopt;
    const Eigen::VectorXd column = factors.solve(Eigen::VectorXd::Unit(size, j));
    for (Eigen::Index i = 0; i < size; ++i) result.values_[i * size + j] = column(i) / scale(i, j);
  }
  return result;
}

std::vector<double> Symmetric::sandwich_errors(const Symmetric& filling) const {
  std::vector<double> errors(size_);
  for (std::size_t i = 0; i < size_; ++i) {
    const std::span<const double> row(&values_[i * size_], size_);
    errors[i] = std::sqrt(inner_product(row, filling.times(row)));
  }
  return errors;
}

}  // namespace stipple
