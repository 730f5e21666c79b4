#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/nearest_points.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

/// The shares of points with 0, 1, ... neighbours within `radius`, the last of them for that many or more. The query's
/// r is those counts.
Ratio estimate_neighbour_counts(Survey& survey, const Query& query, double radius) {
  const std::size_t size = query.r.size();
  Ratio ratio(ratio_size(query));
  std::vector<std::uint32_t> centres = survey.grid(query.from).members();
  if (query.correction == Correction::border) {
    std::erase_if(centres, [&boundary = survey.boundary(), least = radius + survey.window().tolerance()](
                               std::size_t i) { return boundary[i] <= least; });
  }
  std::vector<std::uint32_t> tally(size);
  for (const double count : count_neighbours(survey.pattern(), centres, survey.grid(query.to), radius))
    ++tally[std::min<std::size_t>(static_cast<std::uint32_t>(count), size - 1)];
  std::fill(std::ranges::copy(tally, ratio.begin()).out, ratio.end(), static_cast<double>(centres.size()));
  return ratio;
}

Summary read_neighbour_counts(const Setting& setting, const SummaryContext& context) {
  const Setting& given = setting.at("r");
  const double radius = (given.is_list() && given.items.size() == 1 ? given.items[0] : given).positive();
  const std::int64_t most = setting.has("max") ? setting.at("max").count(1, 10'000) : 40;
  Query query = read_query(setting, context, {"none", "border"}, 2);
  query.r = DistanceAxis::even(0, static_cast<double>(most), most + 1);
  const auto estimate = [radius](Survey& survey, const Query& own) {
    return estimate_neighbour_counts(survey, own, radius);
  };
  Summary summary = assemble(query_label("share of points", query, context.types), query,
                             {ingredient(fmt::format("counts{}", radius), query, estimate, no_theory)}, as_it_is);
  summary.abscissa = Abscissa::neighbour_count;
  summary.needs = {{query.from, 1}};
  return summary;
}

}  // namespace

SummaryEntry neighbour_counts_summary() {
  return {{"neighbour_counts",
           "the shares of points with 0, 1, 2, ... neighbours",
           {{"r", "neighbourhood radius"},
            {"max", "the last count, which stands for that many or more; 40 by default"},
            from_key,
            to_key,
            {"correction", "none (the default) or border"}}},
          read_neighbour_counts};
}

}  // namespace stipple
