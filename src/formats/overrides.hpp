#pragma once

#include "support/setting.hpp"

namespace stipple {

/// Applies KEY=VALUE, where KEY is a dotted path and VALUE is YAML. An empty value removes the key.
void apply_override(Setting& root, const std::string& assignment);
void set_at_path(Setting& root, const std::string& keys, const Setting& value);

}  // namespace stipple
