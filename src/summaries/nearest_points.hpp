#pragma once

#include <functional>

#include "summaries/ratio.hpp"
#include "summaries/survey.hpp"

namespace stipple {

/// A curve's ratio, from its centres, by their indices in the pattern, and their distances, which it may reorder.
using NearestEstimator = std::function<Ratio(std::span<const std::uint32_t> centres, std::span<double> distances)>;

/// The ratios of a query's curves, from the distance of each centre to the nearest other point of the type `to`. That
/// is infinite if there is none within `most`. `estimate` may be called from several threads at once.
Ratio estimate_from_nearest(Survey& survey, const Query& query, double most, const NearestEstimator& estimate);

}  // namespace stipple
