#pragma once

#include "analyses/measures.hpp"

namespace stipple {

/// The bias, variance and mean squared error of a summary's estimates about their theory, integrated over r by the
/// trapezoid rule. That is over the r where the theory is known and the replicates have their values; at a lone r it is
/// the plain value.
class CurveErrors {
 public:
  /// The last three are by curve and r: the theory, and the mean and the number of the values that are defined.
  CurveErrors(const std::vector<double>& r, std::size_t replicates, std::span<const double> theory,
              std::span<const double> mean, std::span<const double> defined);

  static std::vector<Column> columns(const Names& dimensions);
  void add(const Strip& strip);
  Measures finish(bool is_one_chain) const;

 private:
  /// By replicate, three integrals: of (value - theory)^2, (value - mean)^2 and (mean - theory) (value - theory).
  using Sums = std::array<std::vector<double>, 3>;

  std::size_t size_;
  std::vector<double> theory_;
  std::vector<double> mean_;
  std::vector<double> weights_;
  std::vector<double> lengths_;  // these two by curve
  std::vector<Sums> sums_;
};

}  // namespace stipple
