#pragma once

#include "analyses/kinds.hpp"

namespace stipple {

/// The patterns' context, in which a script can name the study's fits and summaries under `uses`. It must not outlive
/// `context`.
SummaryContext with_uses(const AnalysisContext& context);

}  // namespace stipple
