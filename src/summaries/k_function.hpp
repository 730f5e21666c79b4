#pragma once

#include "survey/ratio.hpp"
#include "survey/survey.hpp"

namespace stipple {

/// Ripley's K, or its cross or dot form.
Ratio estimate_k(Survey& survey, const Query& query);

}  // namespace stipple
