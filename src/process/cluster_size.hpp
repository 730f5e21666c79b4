#pragma once

#include <cstdint>
#include <vector>

#include "support/numbers.hpp"
#include "support/random.hpp"
#include "support/setting.hpp"

namespace stipple {

/// The law of the number S of offspring in a cluster.
struct ClusterSize {
  enum class Kind : std::uint8_t { poisson, geometric, constant, table };

  Kind kind = Kind::poisson;
  double mean = undefined;
  std::vector<double> probabilities;  ///< Of 0, 1, 2, ... for a table.

  /// The mean of a Poisson or geometric size may be left out, to be estimated.
  static ClusterSize read(const Setting& setting);

  std::int64_t draw(Random& random) const;
  /// The number of siblings of a typical offspring.
  std::int64_t draw_siblings(Random& random) const;
  /// E S(S - 1) / (E S)^2.
  double pair_ratio() const;
  /// E z^S.
  double generating(double z) const;
  /// The same for the siblings of a typical offspring: E S z^(S - 1) / E S.
  double sibling_generating(double z) const;
};

}  // namespace stipple
