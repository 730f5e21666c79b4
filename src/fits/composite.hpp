#pragma once

#include "survey/intensity_rule.hpp"
#include "survey/ratio.hpp"

namespace stipple {

/// Guan's (2006) composite likelihood of the close pairs, with their distances grouped in the rings between the r of a
/// query. A pair lies in a ring with a chance in proportion to the integral over it of g(h) and of
/// intensity(u) intensity(u + h).
class RingLikelihood {
 public:
  /// `counts` is in proportion to the pairs within each r. `source` is empty for a constant intensity.
  RingLikelihood(Survey& survey, Query query, std::span<const double> counts, const IntensitySource& source);

  bool has_pairs() const { return !shares_.empty(); }
  /// How far the log likelihood of a pair falls short of that of the observed shares. `k` is a model's K at each r.
  double loss(std::span<const double> k) const;

 private:
  std::vector<double> shares_;  // these two by ring
  std::vector<double> exposures_;
};

}  // namespace stipple
