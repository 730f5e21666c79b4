#pragma once

#include "store/results.hpp"

namespace stipple {

/// By scenario, the sweep's values as a paper would give them: their names, numbers to four digits or as many as tell
/// them apart, and a mapping by its name and the keys that vary. With `in_greek`, those keys are in Greek letters.
std::vector<Names> brief_values(const Results& results, bool in_greek);

}  // namespace stipple
