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

/// What `named` calls this value of a variable; empty if the study does not name it.
std::string value_name(const Setting& root, const Setting& variable);
/// "gamma = 0.5, r = 0.1". Given the study, it has the names of its values.
std::string scenario_label(const Setting& variables, const Setting& root = {});
/// What finds each scenario's stored results.
std::vector<std::uint64_t> scenario_ids(const std::vector<Setting>& scenarios);

}  // namespace stipple
