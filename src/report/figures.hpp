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

/// The first pattern of each scenario, or every pattern of data.
Gallery pattern_figures(const Results& results);
/// Curves or histograms for a summary, distributions for a fit, and envelopes or power for a test.
Gallery analysis_figures(const Results& results, const std::string& name);
/// How the chains' statistics moved between halfway and the end; no figures without chains.
Gallery mixing_figures(const Results& results);

}  // namespace stipple
