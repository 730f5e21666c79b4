#pragma once

#include "report/plot.hpp"
#include "store/results.hpp"

namespace stipple {

struct Figure {
  std::string name;  ///< For its file; not yet made safe or unique.
  Plot plot;
};

/// The figures of one part of a report.
struct Gallery {
  std::string title;
  std::string caption;
  std::vector<Figure> figures;
};

/// Gathers the figures of one analysis.
struct FigureMaker {
  FigureMaker(const Results& results, const std::string& name)
      : results(results), name(name), group(results.analysis(name)), gallery{name} {}

  Plot::Values row(const char* dataset, std::size_t scenario) const { return scenario_slice(group[dataset], scenario); }
  Plot& add(const std::string& suffix, Plot plot);
  /// With the axes that the attributes of a curve_schema() describe.
  Plot& add_curve_plot(const std::string& suffix, const std::string& title);

  const Results& results;
  std::string name;
  h5::Node group;
  Gallery gallery;
};

/// The first pattern of each scenario, or every pattern of data.
Gallery pattern_figures(const Results& results);
/// How the chains' statistics moved between halfway and the end; no figures without chains.
Gallery mixing_figures(const Results& results);

}  // namespace stipple
