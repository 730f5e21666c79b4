#pragma once

#include <functional>

#include "survey/ratio.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// Each centre's distance to the nearest other target; infinite if there is none within `most`. The centres should come
/// in the order of a grid.
std::vector<double> find_nearest(const Pattern& pattern, std::span<const std::uint32_t> centres,
                                 const PointGrid& targets, double most);
/// The same for the number of other targets within r.
std::vector<double> count_neighbours(const Pattern& pattern, std::span<const std::uint32_t> centres,
                                     const PointGrid& targets, double r);

/// A curve's ratio, from its centres, by their indices in the pattern, and their distances, which it may reorder.
using NearestEstimator = std::function<Ratio(std::span<const std::uint32_t> centres, std::span<double> distances)>;

/// The ratios of a query's curves, from the distance of each centre to the nearest other point of the type `to`. That
/// is infinite if there is none within `most`. `estimate` may be called from several threads at once.
Ratio estimate_from_nearest(Survey& survey, const Query& query, double most, const NearestEstimator& estimate);

}  // namespace stipple
