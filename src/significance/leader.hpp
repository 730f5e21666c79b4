#pragma once

#include "support/setting.hpp"

namespace stipple {

/// The place among `analyses` of the test that this one names under `against`, or -1 if it names a null of its own.
int find_leader(const Setting& block, const Setting& analyses);

/// The test with its leader's null, whose name is `null`, and as many simulations.
Setting with_null_of(const Setting& leader, const std::string& null, Setting block);

}  // namespace stipple
