#pragma once

#include "analyses/kinds.hpp"

namespace stipple {

/// A `test` whose p-value the user's own function gives, so that nothing is simulated.
std::unique_ptr<Analysis> read_script_test(const Setting& block, const AnalysisContext& context);
const Description& script_test_description();

}  // namespace stipple
