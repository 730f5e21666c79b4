#pragma once

#include "survey/summary.hpp"

namespace stipple {

/// Ripley's K, or its cross or dot form.
Ratio estimate_k(Survey& survey, const Query& query);
/// The same as a summary.
Summary plain_k(const Query& query);

}  // namespace stipple
