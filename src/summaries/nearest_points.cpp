#include "summaries/nearest_points.hpp"

#include "support/progress.hpp"

namespace stipple {
namespace {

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

}  // namespace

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
