#include "survey/point_values.hpp"

#include "survey/nearest_points.hpp"
#include "survey/pairs.hpp"

namespace stipple {
namespace {

std::size_t values_per_point(const Query& query) { return std::max<std::size_t>(query.types, 1); }

/// In the order of the grid.
std::vector<std::uint32_t> centres_of(Survey& survey, PointRun run) {
  if (run.count == survey.pattern().size()) return survey.grid(any_type).members();
  std::vector<std::uint32_t> centres;
  std::ranges::copy_if(survey.grid(any_type).members(), std::back_inserter(centres),
                       [&](std::size_t i) { return i - run.first < run.count; });
  return centres;
}

std::vector<double> weights_about_points(Survey& survey, const Query& query, PointRun run) {
  const std::size_t width = values_per_point(query);
  std::vector<double> sums(run.count * width);
  const std::vector<std::uint32_t> centres = centres_of(survey, run);
  const PairSearch search(survey, query, query.r.max(), query.is_all_pairs());
  const std::size_t shares = share_count(centres.size(), 1);
  survey.cores().for_each(shares, [&](std::size_t share) {
    Neighbourhood near(search, Pairs::all);
    for (std::size_t i = centres.size() * share / shares; i < centres.size() * (share + 1) / shares; ++i) {
      near.visit(centres[i], search.boundary(centres[i]));
      for (std::size_t k = 0; k < near.size(); ++k)
        sums[(centres[i] - run.first) * width + near.column(k)] += near.weight(k);
    }
  });
  return sums;
}

}  // namespace

std::vector<double> neighbours_of_points(Survey& survey, const Query& query, PointRun run) {
  const std::size_t width = values_per_point(query);
  const Pattern& pattern = survey.pattern();
  std::vector<double> counts(run.count * width);
  const std::vector<std::uint32_t> centres = centres_of(survey, run);
  const PointGrid& targets = survey.grid(query.to);
  const std::size_t shares = share_count(centres.size(), 1);
  survey.cores().for_each(shares, [&](std::size_t share) {
    const std::size_t first = centres.size() * share / shares;
    const std::span own = std::span(centres).subspan(first, centres.size() * (share + 1) / shares - first);
    if (!query.is_all_pairs()) {
      const std::vector<double> found = count_neighbours(pattern, own, targets, query.r.max());
      for (std::size_t k = 0; k < own.size(); ++k) counts[own[k] - run.first] = found[k];
      return;
    }
    Distances found{.wants_places = true};
    for (const std::size_t i : own) {
      targets.within(pattern[i], query.r.max(), i, found);
      for (std::size_t k = 0; k < found.count; ++k)
        counts[(i - run.first) * width + pattern[targets.members()[found.places[k]]].type] += 1;
    }
  });
  return counts;
}

std::vector<double> local_l_of_points(Survey& survey, const Query& query, PointRun run) {
  const std::size_t width = values_per_point(query);
  std::vector<double> values = weights_about_points(survey, query, run);
  const std::vector<Census> census = take_census(survey, query);
  for (std::size_t k = 0; k < width; ++k) {
    const TypeSet to = query.to_of(k);
    for (std::size_t i = 0; i < run.count; ++i) {
      const double others = census[k].to - (to.holds(survey.pattern()[run.first + i].type) ? 1 : 0);
      double& value = values[i * width + k];
      value = others > 0 ? std::sqrt(survey.window().area() * value / (pi * others)) : undefined;
    }
  }
  return values;
}

std::vector<double> nearest_to_points(Survey& survey, const Query& query, PointRun run) {
  const std::size_t width = values_per_point(query);
  std::vector<double> values(run.count * width);
  const std::vector<std::uint32_t> centres = centres_of(survey, run);
  survey.cores().for_each(width, [&](std::size_t k) {
    const PointGrid targets(survey.pattern(), query.to_of(k), survey.window());
    const std::vector<double> found = find_nearest(survey.pattern(), centres, targets, infinity);
    for (std::size_t i = 0; i < found.size(); ++i)
      values[(centres[i] - run.first) * width + k] = std::isinf(found[i]) ? undefined : found[i];
  });
  return values;
}

}  // namespace stipple
