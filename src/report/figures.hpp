#pragma once

#include <variant>

#include "exports/curve_axes.hpp"
#include "plot/forest.hpp"
#include "plot/heat_map.hpp"
#include "plot/panel_figure.hpp"
#include "plot/plot.hpp"

namespace stipple {

struct Figure {
  std::string name;  ///< For its file; not yet made safe or unique.
  std::variant<Plot, HeatMap, PanelFigure, Forest> drawing;
};

/// The figures of one part of a report.
struct Gallery {
  std::string title;
  std::string caption;
  std::vector<Figure> figures;
  std::size_t on_page = 30;  ///< The rest are only written to files.
};

/// Gathers the figures of one analysis.
struct FigureMaker {
  FigureMaker(const Results& results, const std::string& name)
      : results(results), name(name), group(results.analysis(name)), gallery{name} {}

  Plot::Values row(const char* dataset, std::size_t scenario) const { return scenario_slice(group[dataset], scenario); }
  Plot& add(const std::string& suffix, Plot plot);

  const Results& results;
  std::string name;
  h5::Node group;
  Gallery gallery;
};

/// For an analysis that has a curve_schema().
struct CurveFigureMaker : FigureMaker {
  /// `chosen` are the pairs to draw, as CurveAxes takes them.
  CurveFigureMaker(const Results& results, const std::string& name, const Names& chosen = {})
      : FigureMaker(results, name) {
    axes.chosen = chosen;
  }

  /// A label with the summary's unit.
  std::string measured(const std::string& label) const;
  Plot& add_curve_plot(const std::string& suffix, const std::string& title, std::size_t curve = 0);
  /// Leaves out a map of too many types, and says so.
  void add_heat_map(const std::string& suffix, HeatMap map);
  /// These draw markers and strokes where a line would mislead, or have no length.
  void line(Plot& plot, const Plot::Values& y, const std::string& colour, const std::string& key,
            const std::string& dashes = "") const;
  void band(Plot& plot, const Plot::Values& lower, const Plot::Values& upper, const std::string& colour,
            const std::string& key) const;
  /// One error on either side of a curve, in the curve's colour.
  void error_band(Plot& plot, const Plot::Values& y, const Plot::Values& errors, const std::string& colour) const;
  /// The summary's value for independent points, if it has one.
  void reference_line(Plot& plot, const Plot::Values& y) const;
  /// A curve, with marks where it leaves its envelope.
  void judged_line(Plot& plot, Plot::Values y, const Plot::Values& lower, const Plot::Values& upper,
                   const std::string& key) const;

  CurveAxes axes{group};
};

struct Panel;
/// The points in their window, coloured by their values; a random sample if they are many.
Plot point_map(const Results& results, const Panel& panel, const std::string& title, const Pattern& pattern,
               const Plot::Values& values, const std::string& label, const std::string& region = "",
               std::size_t total = 0);

/// The first pattern of each scenario, or every pattern of data.
Gallery pattern_figures(const Results& results);
/// The same patterns' regions, over their points.
Gallery region_figures(const Results& results);
/// The same patterns, coloured by each numeric mark.
Gallery mark_figures(const Results& results);
/// How the chains' statistics moved between halfway and the end; no figures without chains.
Gallery mixing_figures(const Results& results);

}  // namespace stipple
