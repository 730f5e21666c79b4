#pragma once

#include "study/analysis.hpp"

/// What the records of earlier releases lack.
namespace stipple {

/// The layout of an analysis's records in the parts of a release that stored no layouts.
Layout layout_in(Release release, const Analysis& analysis);

/// A record of another layout in the present one. `analysis` is null for a pattern or a piece of joint work.
std::vector<double> migrate(const Fields& old, const Layout& present, const Analysis* analysis);

/// Whether a fit's parameter is positive, in a results.h5 that has no `logarithmic`.
inline bool was_logarithmic(const std::string& parameter) { return !parameter.starts_with("trend"); }

}  // namespace stipple
