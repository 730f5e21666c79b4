#pragma once

#include "analyses/fit_measures.hpp"
#include "cohort/scores.hpp"
#include "exports/curve_axes.hpp"

/// One scenario's measures of an analysis. They are read if the file has them, and else worked out as a merge would.
namespace stipple {

FitValues stored_fits(const h5::Node& group, std::size_t scenario);
Measures stored_fit_measures(const Results& results, const h5::Node& group, std::size_t scenario);
/// Of a summary of distances in a simulation study.
Measures stored_curve_measures(const Results& results, const h5::Node& group, std::size_t scenario);
/// By curve, of an analysis that has a `p_value`.
std::vector<Measure> stored_rejection_rates(const Results& results, const h5::Node& group, std::size_t scenario);
/// What made a summary's `score`. Each statistic is a score of its own.
Scorer scorer_of(const h5::Node& summary, const CurveAxes& axes, std::size_t scenario);

}  // namespace stipple
