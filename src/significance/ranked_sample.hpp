#pragma once

#include "significance/envelope.hpp"
#include "support/random.hpp"

namespace stipple {

/// The curves of a null, sorted once so that many observed curves can each be tested against them quickly.
class RankedSample {
 public:
  static constexpr int resamples = 50;

  /// `sample` is of the simulations alone, at one stride from its first. It, `r` and `parts` must outlive this.
  RankedSample(const CurveRows& sample, const std::vector<double>& r, TestMethod method, double level,
               std::span<const CurvePart> parts);

  /// The p-value is that of compare_curves(). The envelope is the same for most curves, and like that one it is left
  /// just by those that are rejected.
  Envelope compare(const double* curve) const;
  /// For each curve, bit k says whether about the same test rejects it against random half k of the simulations. How
  /// much a rate varies between those is what the sample's own randomness adds to its error.
  std::vector<std::uint64_t> resampled_rejections(std::span<const double* const> curves, Random random) const;

 private:
  /// A column as its distinct values. A place in it is 2g + 1 at value g, and 2g just below that.
  struct Ladder {
    explicit Ladder(const CurveColumn& column);
    std::uint32_t place_of(double value) const;

    const CurveColumn* column;
    std::vector<double> steps;
    std::vector<std::uint32_t> below;    // by step, and then the count
    std::vector<std::uint32_t> step_of;  // by simulation
  };
  class Resampler;

  Envelope compare_in_full(const double* curve) const;
  double rank_p_value(const double* curve) const;

  CurveRows sample_;
  const std::vector<double>& r_;
  TestMethod method_;
  double level_;
  std::span<const CurvePart> parts_;
  std::vector<CurveColumns> columns_;
  std::vector<std::vector<Ladder>> ladders_;                    // like the columns
  std::vector<std::pair<std::uint32_t, std::uint32_t>> order_;  // the least ranks in the first part, with their curves
  Envelope usual_;                                              // for a curve at the sample's median
  SumSpread spread_;
};

}  // namespace stipple
