// The figures of the intensity against covariates.
#include "report/series.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

void draw_response(FigureMaker& maker, const Panel& panel, const Names& covariates, const Names& categories,
                   std::size_t k) {
  const std::size_t bins = maker.group["bin"].shape()[0];
  const auto own = [&](const char* dataset) {
    const Values all = replicate_slice(maker.group[dataset], panel.scenario, panel.replicate);
    return Values(&all[k * bins], &all[k * bins] + bins);
  };
  const auto [x, area, count, observed] = std::array{own("value"), own("area"), own("count"), own("observed")};
  if (!any_defined(x)) return;
  Plot& plot = maker.add(panel.suffix + "-" + covariates[k],
                         {titled(maker.name, panel.label), covariates[k], with_units(maker.results, "intensity", -2)});
  Values lower;
  Values upper;
  for (std::size_t b = 0; b < bins; ++b) {  // on the scale of square roots, where a count's sd is a half
    lower.push_back(square(std::max(std::sqrt(count[b]) - 0.98, 0.0)) / area[b]);
    upper.push_back(square(std::sqrt(count[b] + 1) + 0.98) / area[b]);
  }
  plot.strokes(x, lower, upper, distinct_colour(0));
  plot.markers(x, observed, distinct_colour(0), "observed");
  Names names;
  append(names, std::span(categories).subspan((panel.scenario * covariates.size() + k) * bins, bins));
  std::erase(names, "");
  plot.categories(names);
  if (names.empty()) {
    plot.line(x, own("fitted"), distinct_colour(1), "fitted");
  } else {
    plot.markers(x, own("fitted"), distinct_colour(1), "fitted", 3);
  }
  plot.include_y(0);
}

Gallery response_figures(const Results& results, const std::string& name, const Names& /*chosen*/) {
  FigureMaker maker(results, name);
  maker.gallery.caption = "The points per unit area in bins of each covariate, beside the mean of the fit " +
                          maker.group.text("fit") +
                          " there. The bars are 95% intervals for independent points; clusters stray further.";
  const Names covariates = maker.group["covariate"].read_texts();
  const Names categories = maker.group["category"].read_texts();
  for (const Panel& panel : panels_of(results)) {
    for (std::size_t k = 0; k < covariates.size(); ++k) draw_response(maker, panel, covariates, categories, k);
  }
  return std::move(maker.gallery);
}

}  // namespace

View response_view() {
  View view = plain_view("response");
  view.figures = response_figures;
  view.is_bulky = true;
  return view;
}

}  // namespace stipple
