#pragma once

#include "survey/survey.hpp"

namespace stipple {

/// A pattern in which many points coincide, as stacks of those that share a place and a stratum. A few points of each
/// stack stand for it, so that the pairs within it need not be visited.
struct Stacks {
  struct Stack {
    std::size_t size = 0;
    std::uint32_t stratum = 0;
    std::vector<std::pair<int, double>> counts;  ///< By type.
  };

  /// Nothing unless that saves much. `strata` may be empty. At most `kept` points of a stack are kept.
  static std::optional<Stacks> of(const Pattern& pattern, std::span<const std::uint32_t> strata, std::size_t kept);

  std::vector<Stack> stacks;
  Pattern standing;                  ///< Each one's `row` is its stack.
  std::vector<std::uint32_t> ranks;  ///< Of those within their stacks, from 0.
};

}  // namespace stipple
