#pragma once

#include <span>

#include "geometry/overlap_table.hpp"
#include "summaries/survey.hpp"

namespace stipple {

/// Ripley's weights for circles about a centre: 1 / the share of the circumference inside the window, at most 100.
/// Both spans need kernels::lanes entries of room past their end.
void isotropic_weights(const Window& window, const Point& centre, double longest, std::span<const double> distances,
                       std::span<double> weights);

/// |W| / the area that W shares with itself shifted, at most 100.
class TranslationWeights {
 public:
  /// For the pairs of these types within `longest`. Many pairs in a polygon with many edges use an OverlapTable.
  TranslationWeights(Survey& survey, const TypeSet& from, const TypeSet& to, double longest);

  double operator()(Vertex shift) const {
    return table_ ? 1 / std::max(table_->share(shift), 1 / kernels::largest_weight) : exact(shift);
  }

 private:
  double exact(Vertex shift) const;

  const Window& window_;
  std::shared_ptr<const OverlapTable> table_;
};

}  // namespace stipple
