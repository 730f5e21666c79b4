#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "survey/permutation_moments.hpp"

namespace stipple {

/// The weights between one point and those of one stratum.
struct StratumSums {
  std::uint32_t stratum = 0;
  double row = 0;  ///< These four as in MatrixMoments::add().
  double column = 0;
  double squares = 0;
  double products = 0;
};

/// How many of a stratum's points are centres, targets, and both.
struct StratumCensus {
  double from = 0;
  double to = 0;
  double both = 0;
};

/// The exact moments of a sum over pairs, where the labels are permuted within each stratum.
///
/// The sum splits into uncorrelated parts (Hoeffding 1948): one for each stratum, in which the other strata have their
/// mean labels, and one for each two strata, from the weights between them less their row and column means.
class StratifiedMoments {
 public:
  explicit StratifiedMoments(std::size_t strata) : strata_(strata) {}

  /// Takes a point's sums for each stratum that it has neighbours in.
  void add(std::uint32_t stratum, std::span<const StratumSums> sums);
  /// The mean and the variance, given each stratum's census. Call settle() first.
  std::pair<double, double> moments(std::span<const StratumCensus> census) const;
  void settle();

 private:
  /// Of one stratum's points, towards another stratum.
  struct Border {
    StratumSums total;
    /// The sums of a point's row and column towards it, each times half the sum and half the difference of its row and
    /// column within its own stratum.
    std::array<double, 4> with_own{};
    /// By third stratum, the sums of row times row, row times column, and column times column.
    std::map<std::uint32_t, std::array<double, 3>> with_others;
  };
  struct Stratum {
    MatrixMoments within;
    MatrixParts parts;
    std::map<std::uint32_t, Border> borders;
  };

  double linear_variance(std::uint32_t stratum, std::span<const StratumCensus> census, double& terms) const;
  double border_variance(std::uint32_t a, std::uint32_t b, std::span<const StratumCensus> census, double& terms) const;

  std::vector<Stratum> strata_;
};

}  // namespace stipple
