#pragma once

#include "study/gatherer.hpp"
#include "study/schema.hpp"
#include "summaries/summary.hpp"

namespace stipple {

/// The dimension `r`, and the attributes that label a summary's curves, for every kind of analysis that stores them.
inline Schema curve_schema(const Summary& summary, const std::string& analysis) {
  return {.dimensions = {Dimension::scaled("r", summary.r, "distances", "Give one `r` for all scenarios.")},
          .attributes = {{"label", summary.label, analysis},
                         {"length_power", summary.length_power},
                         {"axis", summary.counts_on_axis ? "neighbours" : "distance"}}};
}

inline constexpr const char* test_locations_erratum = "F came from a regular grid over the bounding box";

/// Adds a remark if the summary's default distances are far too long for the window.
inline void remark_on_reach(const Summary& summary, const Window& window, Gathered& gathered) {
  if (!summary.has_default_reach || !window.is_sparse()) return;
  ++gathered.remarks
        ["the default `r` follows the bounding box, of which the window fills under a twentieth; give a `max` that "
         "suits the window"];
}

/// The remark for a record whose `gap` is not 0.
inline std::string gap_remark(double gap) { return "values are NaN because " + explain(static_cast<Gap>(gap)); }

}  // namespace stipple
