#pragma once

#include "support/setting.hpp"

namespace stipple {

/// Whether the setting is {spaced: {...}}.
bool is_spaced(const Setting& setting);

/// The list that {spaced: {min, max, count, log}} stands for, or any other setting as it is. Its values have twelve
/// digits, so that they are those which one would write.
Setting spelt_out(const Setting& setting);

}  // namespace stipple
