#pragma once

#include <cstdint>
#include <vector>

#include "process/scatter.hpp"

namespace stipple {

enum class Step : std::uint8_t { move, birth, death };

/// The Metropolis-Hastings proposals that a chain mixes, and how random words choose among them.
struct Proposals {
  double move = 1;   ///< The share of steps that move a point; the rest are births and deaths, half each.
  double shift = 0;  ///< The share of moves that stay near the point; the rest go to a uniform place.
  double shift_size = 0;
  std::vector<int> types{0};         ///< The types that are born.
  const Window* excluded = nullptr;  ///< A part of the window that the chain's own points keep out of.
  /// If set, new locations are its candidates, and a step fails where one is not kept. The trend then drops out of the
  /// odds.
  const Scatter* guide = nullptr;

  /// Whether every new location is uniform in the whole window.
  bool is_uniform() const { return shift == 0 && excluded == nullptr && guide == nullptr; }
  /// The logarithm of the measure of the locations and types that a birth chooses from.
  double log_space(const Window& window) const {
    if (guide != nullptr) return guide->log_mass() + std::log(static_cast<double>(types.size()));
    return std::log((window.area() - (excluded != nullptr ? excluded->area() : 0)) * static_cast<double>(types.size()));
  }

  /// Takes the scatter as its guide if uniform locations would seldom be accepted.
  void follow(const Scatter& scatter) { guide = scatter.is_fitted() ? &scatter : nullptr; }

  Step step_for(std::uint64_t bits) const {
    const bool moves = static_cast<std::int64_t>(bits >> 32) < static_cast<std::int64_t>(move * 0x1p32);
    return static_cast<Step>(moves ? 0 : 2 - (bits & 1));  // an odd word is a birth
  }
  /// The upper half of a step's random word picks one of `count` points or types, and the lower half decides.
  static std::size_t pick(std::uint64_t bits, std::size_t count) { return (bits >> 32) * count >> 32; }
  int type_for(std::uint64_t bits) const { return types[pick(bits, types.size())]; }
};

}  // namespace stipple
