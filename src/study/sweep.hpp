#pragma once

#include "support/setting.hpp"

namespace stipple {

/// The study's scenarios, each a mapping of the sweep's variables to their values. Without a sweep, one empty mapping.
std::vector<Setting> expand_sweep(const Setting& root);

/// The blocks of the study that a sweep can reach, with each of its $variables replaced by its value, and the names
/// marked. Those of `draw` stand for their DrawnVariable.
Setting resolve_scenario(const Setting& root, const Setting& variables);

/// Whether the study writes $variable anywhere.
bool mentions_variable(const Setting& root, const std::string& variable);

/// "gamma = 0.5, r = 0.1".
std::string scenario_label(const Setting& variables);
/// What finds each scenario's stored results.
std::vector<std::uint64_t> scenario_ids(const std::vector<Setting>& scenarios);

}  // namespace stipple
