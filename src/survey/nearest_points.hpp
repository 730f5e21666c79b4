#pragma once

#include <functional>

#include "support/progress.hpp"
#include "survey/ratio.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// Calls keep(centre, distance) for each centre, in their order, which should be that of a grid.
template <class Keep>
void find_nearest(const Survey& survey, const std::vector<std::uint32_t>& centres, const PointGrid& targets,
                  double most, Keep keep) {
  const Pattern& pattern = survey.pattern();
  const double spacing = std::sqrt(survey.window().area() / static_cast<double>(targets.size() + 1));
  Distances scratch;
  double last = 0;
  for (std::size_t k = 0; k < centres.size(); ++k) {
    if (k % 4096 == 0) Stage::report(0.8 * static_cast<double>(k) / static_cast<double>(centres.size()));
    const Point& centre = pattern[centres[k]];
    // Far from the targets, a centre is no further than the one before it is, and the step between them.
    const double step =
        last > spacing ? std::sqrt(survey.window().squared_distance(centre, pattern[centres[k - 1]])) : infinity;
    last = targets.size() == 0
               ? infinity
               : targets.nearest(centre, most, centres[k], scratch, step < last && last < infinity ? last + step : 0);
    keep(centres[k], last);
  }
}

/// A curve's ratio, from its centres, by their indices in the pattern, and their distances, which it may reorder.
using NearestEstimator = std::function<Ratio(std::span<const std::uint32_t> centres, std::span<double> distances)>;

/// The ratios of a query's curves, from the distance of each centre to the nearest other point of the type `to`. That
/// is infinite if there is none within `most`. `estimate` may be called from several threads at once.
Ratio estimate_from_nearest(Survey& survey, const Query& query, double most, const NearestEstimator& estimate);

}  // namespace stipple
