#pragma once

#include "analyses/kinds.hpp"

namespace stipple {

/// A test that simulates its null anew for each pattern. `leading` is the block of the test whose streams it shares, or
/// null.
std::unique_ptr<Analysis> read_own_test(const Setting& block, const AnalysisContext& context, const Setting* leading);

}  // namespace stipple
