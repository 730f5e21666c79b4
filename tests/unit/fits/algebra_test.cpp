#include "fits/algebra.hpp"

#include "support.hpp"

namespace stipple::test {
namespace {

/// Positive definite, with many zeros, and with units that differ widely.
Symmetric sparse_information(std::size_t size, Random& random) {
  Symmetric matrix(size);
  for (std::size_t row = 0; row < 4 * size; ++row) {
    std::vector<double> values(size);
    for (const std::size_t k : {row % size, random.below(size)}) values[k] = random.normal() * std::pow(10, k % 5);
    matrix.add_product(values, values, 1);
  }
  return matrix;
}

TEST(Symmetric, SolvesInvertsAndSandwichesSmallAndLargeMatrices) {
  Random random = Stream{1}.open();
  for (const std::size_t size : {1, 11, 150}) {
    const Symmetric matrix = sparse_information(size, random);
    const Symmetric filling = sparse_information(size, random);
    const Symmetric inverse = matrix.inverse().value();
    const std::vector<double> errors = inverse.sandwich_errors(filling);
    for (std::size_t i = 0; i < size; ++i) {
      std::vector<double> unit(size);
      unit[i] = 1;
      const std::vector<double> column = matrix.solve(unit).value();
      EXPECT_THAT(matrix.times(column), ::testing::Pointwise(::testing::DoubleNear(1e-8), unit));
      EXPECT_THAT(inverse.times(unit), ::testing::Pointwise(::testing::DoubleNear(1e-10), column));
      EXPECT_NEAR(square(errors[i]) / inner_product(column, filling.times(column)), 1, 1e-8);
    }
  }
}

TEST(Symmetric, RefusesToSolveASingularMatrix) {
  for (const std::size_t size : {2, 150}) {
    Symmetric matrix(size);
    const std::vector<double> ones(size, 1);
    matrix.add_product(ones, ones, 1);
    EXPECT_FALSE(matrix.solve(ones));
  }
}

}  // namespace
}  // namespace stipple::test
