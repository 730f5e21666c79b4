#pragma once

#include "store/results.hpp"

namespace stipple {

/// Some of a scenario's replicates.
struct DrawnGroup {
  std::size_t scenario = 0;
  std::vector<char> holds;   ///< By replicate; empty for all.
  double value = undefined;  ///< The mean of the variable that they go by.

  bool is_whole() const { return holds.empty(); }
  /// Puts `blank` in the place of the other replicates' values.
  std::vector<double> masked(std::vector<double> values, double blank) const;
};

/// Up to ten groups of about equal size, in the order of a drawn variable; equal values stay together. Without a
/// variable, the one group of all. Throws InputError if its values are texts.
std::vector<DrawnGroup> drawn_groups(const Results& results, std::size_t scenario, const std::string& variable);

}  // namespace stipple
