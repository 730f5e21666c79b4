#pragma once

#include "survey/ratio.hpp"
#include "survey/survey.hpp"

/// The inhomogeneous 1 - G and 1 - F of van Lieshout (2011). Each is the chance of finding no point within r once the
/// pattern is thinned to the least intensity at its points: a mean of the product of 1 - least / intensity.
namespace stipple {

Ratio estimate_thinned_g_survival(Survey& survey, const Query& query);

/// From about grid² test locations, or enough for the pattern if `grid` is 0. For all pairs it gives one ratio for each
/// type.
Ratio estimate_thinned_f_survival(Survey& survey, const Query& query, int grid);

}  // namespace stipple
