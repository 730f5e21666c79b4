// Clark and Evans's (1954) index: the mean distance to the nearest point, over its value for uniform points.
#include <numeric>

#include "summaries/registry.hpp"
#include "survey/formula.hpp"
#include "survey/nearest_points.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

Ratio estimate_clark_evans(Survey& survey, const Query& query, bool by_donnelly) {
  return estimate_from_nearest(survey, query, infinity, [&](auto /*centres*/, std::span<double> distances) {
    if (distances.size() < 2) return Ratio(2);
    const auto count = static_cast<double>(distances.size());
    double expected = std::sqrt(survey.window().area() / count) / 2;
    if (by_donnelly) expected += (0.0514 + 0.0412 / std::sqrt(count)) * survey.window().perimeter() / count;
    return Ratio{std::accumulate(distances.begin(), distances.end(), 0.0) / expected, count};
  });
}

Summary read_clark_evans(const Setting& setting, const SummaryContext& context) {
  const Query query = read_statistic_query(setting, context, {0});
  const Setting* const correction = setting.find("correction");
  const bool by_donnelly = correction != nullptr && correction->choice({"none", "donnelly"}) == 1 && !context.torus;
  const auto estimate = [by_donnelly](Survey& survey, const Query& own) {
    return estimate_clark_evans(survey, own, by_donnelly);
  };
  Summary summary =
      assemble(type_label("Clark–Evans index", query.from, context.types), query,
               {ingredient(by_donnelly ? "donnelly" : "clark evans", query, estimate, no_theory)}, as_it_is);
  summary.abscissa = Abscissa::statistic;
  summary.statistics = {"index"};
  if (!by_donnelly) return summary;
  summary.check_window = [place = *correction](const Window& window) {
    if (window.polygon() != nullptr)
      place.fail("Donnelly's correction is for rectangles.", "Remove it; a test's p-value needs no correction.");
  };
  return summary;
}

}  // namespace

SummaryEntry clark_evans_summary() {
  return {{"clark_evans",
           "the mean distance to the nearest point over that of uniform points; below 1 is clustered",
           {type_key, {"correction", "none (the default), or donnelly in a rectangle"}, null_intensity_key}},
          read_clark_evans};
}

}  // namespace stipple
