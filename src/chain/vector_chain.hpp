#pragma once

#include <memory>
#include <span>

#include "chain/proposer.hpp"
#include "process/model.hpp"
#include "search/kernels.hpp"

namespace stipple {

/// The steps of Chain for the common statistics, on points in 16-bit lanes. It makes the same decisions from the same
/// random words, so it changes nothing but the time. Chain is its plain twin.
class VectorChain {
 public:
  /// Where a chain starts. The references must outlive it.
  struct Start {
    const VectorRule& rule;
    Proposer proposer;
    std::span<const double> log_beta;
    std::span<const double> theta;  ///< Of the interaction. No statistic whose entry is forbidden may be positive.
    Pattern points;                 ///< The frozen ones first.
    std::size_t frozen;
  };
  struct Progress {
    std::int64_t steps = 0;
    std::int64_t accepted = 0;
  };

  /// Null if the kernels are the scalar ones; if the pattern, the range, a parameter, the number of types or the table
  /// of g does not fit the lanes; or if the window is too thin for them.
  static std::unique_ptr<VectorChain> start(const Start& start, const kernels::Table& table);
  /// Beyond this a step waits on memory, and Chain, which looks ahead, is the quicker.
  static constexpr std::size_t most_points = 200'000;

  VectorChain() = default;
  VectorChain(const VectorChain&) = delete;
  VectorChain& operator=(const VectorChain&) = delete;
  virtual ~VectorChain() = default;

  /// Stops early, before a step, if the pattern or a radius outgrows the lanes.
  virtual Progress run(std::int64_t steps, Random& random) = 0;
  /// Adds what the steps have changed to the start's counts of the types, and to its interaction's statistics.
  virtual void add_changes(std::span<double> counts, std::span<double> interaction) const = 0;
  virtual Pattern movable() const = 0;
};

}  // namespace stipple
