#include "fits/algebra.hpp"

// The order of sums must depend neither on the CPU's vectors nor on its caches.
#define EIGEN_DONT_VECTORIZE
#define EIGEN_NO_CPUID
#include <Eigen/Cholesky>
#include <numeric>

namespace stipple {
namespace {

/// Up to this size, quicker ways would change the last bits of results and save no time.
constexpr std::size_t small_matrix = 128;

/// Cholesky's factors of a matrix that is scaled to a unit diagonal, so that the pivots measure collinearity whatever
/// the statistics' units.
struct Factors {
  Eigen::VectorXd scales;
  Eigen::LLT<Eigen::MatrixXd> scaled;

  static std::optional<Factors> of(const Symmetric& matrix) {
    const auto size = static_cast<Eigen::Index>(matrix.size());
    Eigen::VectorXd scales(size);
    Eigen::MatrixXd scaled(size, size);
    for (Eigen::Index i = 0; i < size; ++i) scales(i) = std::sqrt(matrix(i, i));
    for (Eigen::Index j = 0; j < size; ++j) {
      for (Eigen::Index i = 0; i < size; ++i) scaled(i, j) = matrix(i, j) / (scales(i) * scales(j));
    }
    if (!scaled.allFinite()) return std::nullopt;
    Factors factors{scales, Eigen::LLT<Eigen::MatrixXd>(scaled)};
    if (factors.scaled.info() != Eigen::Success || (factors.scaled.matrixLLT().diagonal().array() < 1e-6).any())
      return std::nullopt;
    return factors;
  }
};

}  // namespace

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
  const std::optional<Factors> factors = Factors::of(*this);
  if (!factors) return std::nullopt;
  const auto size = static_cast<Eigen::Index>(size_);
  Eigen::MatrixXd columns = Eigen::MatrixXd::Identity(size, size);
  if (size_ > small_matrix) factors->scaled.solveInPlace(columns);
  Symmetric result(size_);
  for (Eigen::Index j = 0; j < size; ++j) {
    if (size_ <= small_matrix) columns.col(j) = Eigen::VectorXd(factors->scaled.solve(Eigen::VectorXd::Unit(size, j)));
    for (Eigen::Index i = 0; i < size; ++i)
      result.values_[i * size + j] = columns(i, j) / (factors->scales(i) * factors->scales(j));
  }
  return result;
}

std::optional<std::vector<double>> Symmetric::solve(std::span<const double> vector) const {
  if (size_ <= small_matrix) {
    const std::optional<Symmetric> inverted = inverse();
    return inverted ? std::optional(inverted->times(vector)) : std::nullopt;
  }
  const std::optional<Factors> factors = Factors::of(*this);
  if (!factors) return std::nullopt;
  const Eigen::Map<const Eigen::VectorXd> given(vector.data(), factors->scales.size());
  const Eigen::VectorXd solution =
      factors->scaled.solve(given.cwiseQuotient(factors->scales)).cwiseQuotient(factors->scales);
  return std::vector<double>(solution.begin(), solution.end());
}

std::vector<double> Symmetric::sandwich_errors(const Symmetric& filling) const {
  // A filling of many types is mostly zeros. Rows of A go through it in groups, whose sums do not wait for each other.
  constexpr std::size_t group = 8;
  std::vector<std::vector<std::pair<std::size_t, double>>> entries(size_);
  for (std::size_t k = 0; k < values_.size(); ++k) {
    if (filling.values_[k] != 0) entries[k / size_].emplace_back(k % size_, filling.values_[k]);
  }
  std::vector<double> errors(size_);
  std::vector<std::array<double, group>> rows(size_);  // by column
  for (std::size_t first = 0; first < size_; first += group) {
    const std::size_t count = std::min(group, size_ - first);
    for (std::size_t k = 0; k < count * size_; ++k) rows[k % size_][k / size_] = values_[first * size_ + k];
    for (std::size_t j = 0; j < size_; ++j) {
      std::array<double, group> sums{};
      for (const auto& [column, value] : entries[j]) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < group; ++i) sums[i] += value * rows[column][i];
      }
      for (std::size_t i = 0; i < count; ++i) errors[first + i] += rows[j][i] * sums[i];
    }
  }
  for (double& error : errors) error = std::sqrt(error);
  return errors;
}

}  // namespace stipple
