#include "survey/nearest_points.hpp"

#include "search/bunch_search.hpp"
#include "support/progress.hpp"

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
#pragma GCC unroll 4
    for (std::size_t entry = end; entry-- > first;) own[labels[lists.others[entry]]] = lists.distances[entry];
    for (std::size_t type = 0; type < types; ++type) distances[type * centres.size() + k] = own[type];
  }
  return distances;
}

}  // namespace

std::vector<double> find_nearest(const Pattern& pattern, std::span<const std::uint32_t> centres,
                                 const PointGrid& targets, double most) {
  std::vector<double> distances(centres.size());
  BunchSearch search(targets, most);
  BunchValues least{};
  for_each_bunch(pattern, centres, targets, [&](std::size_t first, const Bunch& bunch) {
    if (first % 4096 < bunch.size)
      Stage::report(0.8 * static_cast<double>(first) / static_cast<double>(centres.size()));
    search.nearest(bunch, least);
    for (std::size_t k = 0; k < bunch.size; ++k) distances[first + k] = std::sqrt(least[k]);
  });
  return distances;
}

std::vector<double> count_neighbours(const Pattern& pattern, std::span<const std::uint32_t> centres,
                                     const PointGrid& targets, double r) {
  std::vector<double> counts(centres.size());
  BunchSearch search(targets, r);
  BunchValues own{};
  for_each_bunch(pattern, centres, targets, [&](std::size_t first, const Bunch& bunch) {
    search.count(bunch, own);
    std::copy_n(own.begin(), bunch.size, &counts[first]);
  });
  return counts;
}

Ratio estimate_from_nearest(Survey& survey, const Query& query, double most, const NearestEstimator& estimate) {
  const Pattern& pattern = survey.pattern();
  const PointGrid& grid = survey.grid(query.from);
  const std::vector<std::uint32_t>& centres = grid.members();
  if (!query.is_all_pairs()) {
    std::vector<double> distances = find_nearest(pattern, centres, survey.grid(query.to), most);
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
      const std::vector<double> found = find_nearest(pattern, unknown, targets, most);
      for (std::size_t k = 0; k < found.size(); ++k) all[grid.place_of(unknown[k])] = found[k];
    }
    std::vector<double> distances;
    for (std::size_t from = 0; from < query.types; ++from) {
      if (by_type[from].empty()) continue;
      distances.resize(by_type[from].size());
      std::ranges::transform(by_type[from], distances.begin(), [&](std::size_t i) { return all[grid.place_of(i)]; });
      std::ranges::copy(estimate(by_type[from], distances), &ratios[(from * query.types + to) * size]);
    }
  });
  return ratios;
}

}  // namespace stipple
