#pragma once

#include "summaries/ratio.hpp"
#include "summaries/survey.hpp"

/// The summaries that sum over pairs of points.
namespace stipple {

/// Ripley's K, or its cross or dot form.
Ratio estimate_k(Survey& survey, const Query& query);

/// The pair correlation, by an Epanechnikov kernel with this standard deviation; 0 asks for Stoyan's rule, a half-width
/// of 0.15 / sqrt(intensity).
Ratio estimate_pcf(Survey& survey, const Query& query, double bandwidth);

/// The shares of points with 0, 1, ... neighbours within `radius`, the last of them for that many or more. The query's
/// r is those counts.
Ratio estimate_neighbour_counts(Survey& survey, const Query& query, double radius);

}  // namespace stipple
