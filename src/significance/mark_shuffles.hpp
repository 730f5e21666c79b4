#pragma once

#include "survey/summary.hpp"

/// Nulls for a summary of numeric marks. A mark moves only among the points that the summary does not tell apart, so
/// types that it names keep their own marks.
namespace stipple {

/// The summary under the shuffles `first` to `first + count - 1`, each from a stream of its own. Calls
/// take(its number from 0, its curves).
void shuffle_marks(const Summary& summary, const Strata& strata, Survey& observed, const Stream& stream,
                   std::size_t first, std::size_t count, const std::function<void(std::size_t, const Curve&)>& take);

/// Gives new points the observed marks at random, without replacement as far as those go. It removes the points for
/// which there are none.
void lend_marks(const Summary& summary, const Pattern& observed, Pattern& drawn, const Stream& stream);

}  // namespace stipple
