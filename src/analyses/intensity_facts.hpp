#pragma once

#include "analyses/kinds.hpp"
#include "survey/intensity_misfit.hpp"

/// What the kinds that compute a summary do for one that has an `intensity`.
namespace stipple {

/// The context with the study's fits, and the truth of its simulation, as sources of intensity. It must not outlive it.
SummaryContext with_intensities(const AnalysisContext& context);

/// The fits whose intensity a summary takes, by index. Refuses one that is not of the summary's types.
std::vector<int> intensity_inputs(const Summary& summary, const Setting& block, const AnalysisContext& context);

/// Adds the datasets that describe its estimates of the intensity, if it has any.
void add_intensity_columns(const Summary& summary, Schema& schema);
void set_intensity_facts(const Summary& summary, Survey& survey, Draft& record);
/// Among others, it remarks on a misfit of at least this grade.
void remark_on_intensity(const Summary& summary, const Fields& record, Misfit least, Gathered& gathered);
/// By type, intensities whose sum over the types `to` is the least that the pattern has of them.
std::vector<double> thinned_intensities(const Summary& summary, const Fields& record, std::size_t types);

}  // namespace stipple
