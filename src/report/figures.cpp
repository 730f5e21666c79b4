#include "report/figures.hpp"

#include "report/series.hpp"

namespace stipple {

Plot& FigureMaker::add(const std::string& suffix, Plot plot) {
  return gallery.figures.emplace_back(Figure{name + suffix, std::move(plot)}).plot;
}

Plot& FigureMaker::add_curve_plot(const std::string& suffix, const std::string& title) {
  const bool counts = group.text("axis") == "neighbours";
  return add(suffix, {title, counts ? "number of neighbours" : with_units(results, "r"),
                      with_units(results, group.text("label"), static_cast<int>(group.number("length_power")))});
}

}  // namespace stipple
