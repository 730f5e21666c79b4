#pragma once

#include <string>
#include <vector>

#include "samplers/markov.hpp"

namespace stipple {

/// Judges from a scenario's chains, given in the order of their replicates, whether they had reached equilibrium.
class EquilibriumCheck {
 public:
  EquilibriumCheck(bool single_chain, std::size_t replicates) : single_chain_(single_chain), replicates_(replicates) {}

  void add(std::size_t replicate, const ChainRecord& chain);
  /// The evidence that they had not, with the remedy; empty if there is none.
  std::string warning() const;

 private:
  static constexpr std::size_t batches = 20;
  std::string drift() const;

  bool single_chain_;
  std::size_t replicates_;
  std::array<Moments, 3> changes_;                       // from halfway to the end of each chain
  std::array<std::array<Moments, batches>, 3> batches_;  // along a single chain
  Moments moves_per_point_;
};

}  // namespace stipple
