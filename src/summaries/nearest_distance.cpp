// The mean and the median distance from the points of one type to the nearest of another.
#include <numeric>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/nearest_points.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

const Names distance_statistics{"mean", "median"};

/// The query's r holds indices of distance_statistics. Each numerator is the statistic times the number of centres.
Ratio estimate_nearest_distance(Survey& survey, const Query& query) {
  return estimate_from_nearest(survey, query, infinity, [&](auto /*centres*/, std::span<double> distances) {
    Ratio ratio(ratio_size(query));
    if (distances.empty() || std::ranges::max(distances) == infinity) return ratio;
    const auto count = static_cast<double>(distances.size());
    for (std::size_t i = 0; i < query.r.size(); ++i) {
      ratio[i] =
          query.r[i] == 0 ? std::accumulate(distances.begin(), distances.end(), 0.0) : count * quantile(distances, 0.5);
    }
    ratio.back() = count;
    return ratio;
  });
}

Summary read_nearest_distance(const Setting& setting, const SummaryContext& context) {
  Query query = read_query(setting, context, {"none"}, 2);
  const Setting* const chosen = setting.find("statistic");
  query.r = chosen != nullptr ? DistanceAxis({static_cast<double>(chosen->choice(distance_statistics))})
                              : DistanceAxis({0, 1});
  Summary summary = assemble(query_label("nearest distance", query, context.types), query,
                             {ingredient("nearest", query, estimate_nearest_distance, no_theory)}, as_it_is);
  summary.length_power = 1;
  summary.abscissa = Abscissa::statistic;
  for (const double index : summary.r)
    summary.statistics.push_back(distance_statistics[static_cast<std::size_t>(index)]);
  return summary;
}

}  // namespace

SummaryEntry nearest_distance_summary() {
  return {{"nearest_distance",
           "the mean and the median distance to the nearest other point",
           {from_key,
            to_key,
            pairs_key,
            {"statistic", "mean or median; both by default"},
            {"correction", "none: the distances are those within the window"}}},
          read_nearest_distance};
}

}  // namespace stipple
