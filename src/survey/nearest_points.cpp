#include "survey/nearest_points.hpp"

namespace stipple {
namespace {

/// Each point's distance to each type, by type and then by its place among the centres. It is NaN where the point's
/// list of neighbours ends too soon to tell.
std::vector<double> read_off_lists(const Survey& survey, const std::vector<std::uint32_t>& centres, std::size_t types,
                                   double most) {
  const FixedPlaces::Nearest& lists = survey.places()->nearest(most, types);
  std::vector<Label> labels(centres.size());
  std::ranges::transform(survey.pattern(), labels.begin(), &Point::type);
  std::vector<double> distances(types * centres.size());
  std::vector<double> own(types);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    const std::size_t first = lists.starts[centres[k]];
    const std::size_t end = lists.starts[centres[k] + 1];
    std::ranges::fill(own, end - first < lists.length ? infinity : undefined);
    for (std::size_t entry = end; entry-- > first;) own[labels[lists.others[entry]]] = lists.distances[entry];
    for (std::size_t type = 0; type < types; ++type) distances[type * centres.size() + k] = own[type];
  }
  return distances;
}

}  // namespace

Ratio estimate_from_nearest(Survey& survey, const Query& query, double most, const NearestEstimator& estimate) {
  const Pattern& pattern = survey.pattern();
  const PointGrid& grid = survey.grid(query.from);
  const std::vector<std::uint32_t>& centres = grid.members();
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
  const bool has_lists =
      survey.places() != nullptr && centres.size() == pattern.size() && centres.size() * query.types < 10'000'000;
  std::vector<double> listed = has_lists ? read_off_lists(survey, centres, query.types, most) : std::vector<double>{};
  survey.cores().for_each(query.types, [&](std::size_t to) {
    std::vector<double> searched(has_lists ? 0 : centres.size(), undefined);
    const std::span<double> all = has_lists ? std::span(listed).subspan(to * centres.size(), centres.size()) : searched;
    std::vector<std::uint32_t> unknown;
    for (std::size_t k = 0; k < centres.size(); ++k) {
      if (std::isnan(all[k])) unknown.push_back(centres[k]);
    }
    if (!unknown.empty()) {
      // The survey would keep every type's grid, and each has an entry for every point.
      const PointGrid targets(pattern, static_cast<int>(to), survey.window());
      find_nearest(survey, unknown, targets, most,
                   [&](std::size_t i, double distance) { all[grid.place_of(i)] = distance; });
    }
    std::vector<std::vector<double>> distances(query.types);
    for (std::size_t from = 0; from < query.types; ++from) {
      distances[from].resize(by_type[from].size());
      std::ranges::transform(by_type[from], distances[from].begin(),
                             [&](std::size_t i) { return all[grid.place_of(i)]; });
    }
    for (std::size_t from = 0; from < query.types; ++from) {
      if (by_type[from].empty()) continue;
      std::ranges::copy(estimate(by_type[from], distances[from]), &ratios[(from * query.types + to) * size]);
    }
  });
  return ratios;
}

}  // namespace stipple
