#pragma once

#include "analyses/kinds.hpp"

namespace stipple {

/// A test with `null_sample: shared`. Refuses one whose null depends on the pattern.
std::unique_ptr<Analysis> read_shared_test(const Setting& block, const AnalysisContext& context);

}  // namespace stipple
