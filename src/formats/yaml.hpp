#pragma once

#include "support/setting.hpp"

namespace stipple {

/// Parses one YAML document, expanding aliases and merge keys within the limits. `name` is for messages.
Setting parse_yaml(const std::string& text, const std::string& name);

std::string write_yaml(const Setting& setting);

}  // namespace stipple
