#pragma once

#include "survey/ratio.hpp"
#include "survey/survey.hpp"

/// The summaries of distances to the nearest point. Both give the survival function, which J and T are made of.
namespace stipple {

/// 1 - G, from the points of one type to the nearest other point of another.
Ratio estimate_g_survival(Survey& survey, const Query& query);

/// 1 - F, from test locations to the nearest point of the query's type `to`. There are about grid² locations, or enough
/// for the pattern if `grid` is 0. For all pairs it gives one ratio for each type.
Ratio estimate_f_survival(Survey& survey, const Query& query, int grid);

}  // namespace stipple
