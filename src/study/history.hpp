#pragma once

#include "support/text.hpp"

namespace stipple {

/// The versions whose stored results later ones have corrected.
enum class Release : std::uint8_t { v0_2_0, v0_3_0, present };

/// What a study takes over from the folder that it runs in, beyond the results themselves.
struct History {
  /// By analysis: how often it has been redone. Records of an earlier edition are not its results.
  std::vector<std::uint64_t> editions;
  /// By analysis: what an earlier version got wrong in records that it still has, or nothing.
  Names errata;
  /// By scenario: 1 if version 0.2.0 began it in a sparse window, so that its patterns must go on being drawn that way.
  std::vector<std::uint64_t> box_draws;

  static History blank(std::size_t analyses, std::size_t scenarios) {
    return {std::vector<std::uint64_t>(analyses), Names(analyses), std::vector<std::uint64_t>(scenarios)};
  }
  bool operator==(const History&) const = default;
};

}  // namespace stipple
