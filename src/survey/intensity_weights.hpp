#pragma once

#include "intensity/correlation.hpp"
#include "survey/intensity_rule.hpp"
#include "survey/ratio.hpp"

namespace stipple {

/// What the intensity adds to a pair's edge weight. Local weighting divides by the intensities at the two points
/// (Baddeley, Moller and Waagepetersen 2000). Global weighting divides by the mean of that product over all the pairs
/// of places with the same shift (Shaw, Moller and Waagepetersen 2021).
class IntensityWeights {
 public:
  /// For the pairs within `reach`. The query must have an intensity.
  IntensityWeights(Survey& survey, const Query& query, double reach);

  bool is_global() const { return !inverse_products_.empty(); }
  /// The two factors of a local weight: by a point's index in the pattern, and by its place among the query's targets.
  double of_centre(std::size_t index) const { return centres_[index]; }
  const std::vector<double>& of_targets() const { return targets_; }
  double of_shift(std::size_t curve, Vertex shift) const {
    return inverse_products_[curve].values.empty() ? 0 : inverse_products_[curve].at(shift);
  }

 private:
  void tabulate_shifts(Survey& survey, const Query& query, double reach);

  std::vector<double> centres_;
  std::vector<double> targets_;
  std::vector<Lags> inverse_products_;  // by curve
};

/// For each point, value(its intensity, the least of its types), or 0 if it is not of these types or has no usable
/// intensity. With all pairs, each point has that of its own type.
std::vector<double> from_intensities(Survey& survey, const Query& query, const TypeSet& types,
                                     double (*value)(double own, double least));

/// Whether the pattern's intensity can weigh the pairs of this curve.
bool can_weigh_pairs(Survey& survey, const Query& query, std::size_t curve);

/// What stands for the window's area in a curve's denominator; 0 if its pairs cannot be weighed.
double weighted_area(Survey& survey, const Query& query, std::size_t curve);

}  // namespace stipple
