#pragma once

#include "survey/ratio.hpp"
#include "survey/survey.hpp"

/// Values for each point of a pattern, in its order: one for the query's types `to`, or with `types` one for each type.
/// They use its one r.
namespace stipple {

/// The points that are asked about, by their indices in the pattern.
struct PointRun {
  std::size_t first = 0;
  std::size_t count = 0;
};

/// The other points within r.
std::vector<double> neighbours_of_points(Survey& survey, const Query& query, PointRun run);
/// Getis and Franklin's (1987) sqrt(|W| sum of edge weights / (pi times the other points)); NaN if there are none.
std::vector<double> local_l_of_points(Survey& survey, const Query& query, PointRun run);
/// The distance to the nearest other point; NaN if there is none.
std::vector<double> nearest_to_points(Survey& survey, const Query& query, PointRun run);

}  // namespace stipple
