#pragma once

#include "survey/ingredient.hpp"

namespace stipple {

/// A sum over the close pairs, with their edge weights, of a function of their two marks.
struct MarkSum {
  Query query;
  std::size_t mark = 0;
  bool is_variogram = false;  ///< Half the squared difference; otherwise the product.
  /// Of an Epanechnikov kernel about each r, whose peak is 1. With 0, a pair's product counts at the first r that holds
  /// it.
  double half_width = 0;
};

/// The centres are split into at most so many shares, each with sums of its own.
inline constexpr std::size_t most_mark_shares = 8;

/// For each shuffle, and then for the constant function 1 under the kernel, the sums by curve and r. One search serves
/// them all, and a shuffle's sums do not depend on the others.
std::vector<std::vector<double>> sum_marks(Survey& survey, const MarkSum& sum, std::span<const MarkRows> shuffles);

}  // namespace stipple
