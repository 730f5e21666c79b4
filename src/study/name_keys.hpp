#pragma once

#include "support/setting.hpp"

/// Types, images and groups may be called 1_12, 1.10 or 9007199254740993, which as numbers equal other names.
namespace stipple {

/// Sets `quoted` on the values of the keys that take names. `is_name` says whether the setting itself stands at one.
void mark_names(Setting& setting, bool is_name = false);

/// Does that for a sweep's values, where a number's shortest form would hide a name or join two.
void mark_swept_names(const Setting& root, std::vector<Setting>& scenarios);

}  // namespace stipple
