#include "survey/nearest_points.hpp"

namespace stipple {

Ratio estimate_from_nearest(Survey& survey, const Query& query, double most, const NearestEstimator& estimate) {
  const Pattern& pattern = survey.pattern();
  const std::vector<std::uint32_t>& centres = survey.grid(query.from).members();
  if (!query.is_all_pairs()) {
    std::vector<double> distances;
    find_nearest(survey, centres, survey.grid(query.to), most,
                 [&](std::size_t, double distance) { distances.push_back(distance); });
    return estimate(centres, distances);
  }
  std::vector<std::vector<std::uint32_t>> by_type(query.types);
  for (const std::uint32_t i : centres) by_type[pattern[i].type].push_back(i);
  const std::size_t size = ratio_size(query);
  Ratio ratios(query.curve_count() * size);
  survey.cores().for_each(query.types, [&](std::size_t to) {
    // The survey would keep every type's grid, and each has an entry for every point.
    const PointGrid targets(pattern, static_cast<int>(to), survey.window());
    std::vector<std::vector<double>> distances(query.types);
    for (std::size_t from = 0; from < query.types; ++from) distances[from].reserve(by_type[from].size());
    find_nearest(survey, centres, targets, most,
                 [&](std::size_t i, double distance) { distances[pattern[i].type].push_back(distance); });
    for (std::size_t from = 0; from < query.types; ++from) {
      if (by_type[from].empty()) continue;
      std::ranges::copy(estimate(by_type[from], distances[from]), &ratios[(from * query.types + to) * size]);
    }
  });
  return ratios;
}

}  // namespace stipple
