#include "report/figures.hpp"

#include "report/series.hpp"

namespace stipple {

Plot& FigureMaker::add(const std::string& suffix, Plot plot) {
  return std::get<Plot>(gallery.figures.emplace_back(Figure{name + suffix, std::move(plot)}).drawing);
}

std::string CurveFigureMaker::measured(const std::string& label) const {
  return with_units(results, label, static_cast<int>(group.number("length_power")));
}

Plot& CurveFigureMaker::add_curve_plot(const std::string& suffix, const std::string& title, std::size_t curve) {
  const std::map<std::string, std::string> labels{
      {"distance", with_units(results, "r")},
      {"neighbours", "number of neighbours"},
      {"nearest_neighbours", "number of nearest neighbours"},
      {"band", with_units(results, "distance from the edge") + "; negative inside"},
      {"none", ""},
      {"statistic", ""}};
  Plot& plot = add(axes.has_several() ? suffix + "-" + join(axes.names_of(curve), "-") : suffix,
                   {title, labels.at(axes.axis), measured(axes.label_of(curve))});
  plot.categories(axes.statistics);
  return plot;
}

void CurveFigureMaker::add_heat_map(const std::string& suffix, HeatMap map) {
  constexpr std::string_view apology = " There are too many types for a heat map.";
  map.types = axes.types;
  if (map.types.size() <= HeatMap::most_types) {
    gallery.figures.push_back({name + "-pairs" + suffix, std::move(map)});
  } else if (!gallery.caption.ends_with(apology)) {
    gallery.caption += apology;
  }
}

void CurveFigureMaker::line(Plot& plot, const Values& y, const std::string& colour, const std::string& key,
                            const std::string& dashes) const {
  if (axes.r.size() > 1 && axes.statistics.empty()) {
    plot.line(axes.r, y, colour, key, dashes);
  } else {
    plot.markers(axes.r, y, colour, key, dashes.empty() ? 0 : 3, 4);
  }
}

void CurveFigureMaker::band(Plot& plot, const Values& lower, const Values& upper, const std::string& colour,
                            const std::string& key) const {
  if (axes.r.size() > 1 && axes.statistics.empty()) {
    plot.band(axes.r, lower, upper, colour, key);
  } else {
    plot.strokes(axes.r, lower, upper, "#d0d0d0", 18, key);
  }
}

void CurveFigureMaker::error_band(Plot& plot, const Values& y, const Values& errors, const std::string& colour) const {
  Values lower = y;
  Values upper = y;
  for (std::size_t i = 0; i < y.size(); ++i) {
    lower[i] -= errors[i];
    upper[i] += errors[i];
  }
  if (!any_defined(lower)) return;
  if (axes.r.size() > 1 && axes.statistics.empty()) {
    plot.band(axes.r, lower, upper, colour, "");
  } else {
    plot.strokes(axes.r, lower, upper, colour);
  }
}

void CurveFigureMaker::reference_line(Plot& plot, const Values& y) const {
  // Many patterns that are far from Poisson have no difference between two curves, and a z-score of 0.
  const bool is_zero = std::ranges::none_of(y, [](double value) { return std::abs(value) > 1e-9; });
  const bool is_difference = axes.label.find(" − ") != std::string::npos;
  const char* const key = is_zero && is_difference            ? "no difference"
                          : group.has_attribute("is_z_score") ? "random labels"
                          : is_difference                     ? "for independent points"
                                                              : "Poisson";
  if (any_defined(y)) line(plot, y, "#555555", key, "5 3");
}

void CurveFigureMaker::judged_line(Plot& plot, Values y, const Values& lower, const Values& upper,
                                   const std::string& key) const {
  line(plot, y, distinct_colour(0), key);
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = y[i] < lower[i] || y[i] > upper[i] ? y[i] : undefined;
  if (any_defined(y)) plot.markers(axes.r, y, distinct_colour(1), "outside", 0, 2);
}

}  // namespace stipple
