#pragma once

#include "significance/curve_columns.hpp"

namespace stipple {

/// The extreme rank length order of Myllymaki et al. (2017), as a number for each curve: the more extreme, the larger.
/// Only comparisons with the first curve, and with the one that has `rejected` curves before it, are sure to be strict
/// where the order is.
std::vector<double> rank_extremeness(std::span<const CurveColumn> columns, std::size_t rejected);

/// Among the curves, how extreme each is in this part, as a column in which the large values are the extreme ones.
/// Ranking such columns again gives the combined test of Mrkvicka et al. (2017).
CurveColumn extremeness_in_part(std::span<const CurveColumn> columns);

}  // namespace stipple
