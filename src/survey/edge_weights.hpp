#pragma once

#include <span>

#include "geometry/overlap_table.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// Ripley's weights for circles about a centre: 1 / the share of the circumference inside the window, at most 100.
/// Both spans need kernels::lanes entries of room past their end.
void isotropic_weights(const Window& window, const Point& centre, double longest, std::span<const double> distances,
                       std::span<double> weights);

/// The share of each circle's circumference that is inside the window, however small. The radii ascend.
std::vector<double> circle_shares(const Window& window, const Point& centre, std::span<const double> radii);

/// |W| / the area that W shares with itself shifted, at most 100.
class TranslationWeights {
 public:
  /// For the pairs of these types within `longest`. Many pairs in a polygon with many edges use an OverlapTable.
  TranslationWeights(Survey& survey, const TypeSet& from, const TypeSet& to, double longest);

  /// For each shift. In a rectangle their signs do not matter.
  void weigh(const double* dx, const double* dy, std::span<double> weights) const;
  double operator()(Vertex shift) const {
    double weight = 0;
    weigh(&shift.x, &shift.y, {&weight, 1});
    return weight;
  }

 private:
  const Window& window_;
  std::shared_ptr<const OverlapTable> table_;
};

}  // namespace stipple
