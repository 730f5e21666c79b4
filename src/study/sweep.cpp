#include "study/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "study/draws.hpp"
#include "study/name_keys.hpp"
#include "support/limits.hpp"
#include "support/spaced.hpp"

namespace stipple {
namespace {

const Names swept_blocks{"draw", "window", "simulate", "data", "covariates", "regions", "analyses"};

Names keys_of(const Setting& mapping) {
  Names keys;
  for (const Setting& item : mapping.items) keys.push_back(item.key);
  return keys;
}

std::int64_t size_of(const Setting& setting) {
  std::int64_t size = 1 + std::ssize(setting.scalar) / 64;
  for (const Setting& item : setting.items) size += size_of(item);
  return size;
}

std::int64_t uses_of(const Setting& setting, const std::string& variable) {
  std::int64_t uses =
      setting.is_scalar() && setting.scalar.starts_with('$') && setting.scalar.substr(1) == variable ? 1 : 0;
  for (const Setting& item : setting.items) uses += uses_of(item, variable);
  return uses;
}

void mark_drawn(Setting& setting, const Names& drawn) {
  for (Setting& item : setting.items) mark_drawn(item, drawn);
  if (setting.is_scalar() && setting.scalar.starts_with('$') && index_of(drawn, setting.scalar.substr(1)) >= 0)
    setting.stand_in = std::make_shared<const DrawnVariable>(setting.scalar.substr(1));
}

void substitute(Setting& setting, const Setting& variables, const Names& drawn) {
  for (Setting& item : setting.items) substitute(item, variables, drawn);
  if (!setting.is_scalar() || !setting.scalar.starts_with('$')) return;
  mark_drawn(setting, drawn);
  if (setting.stand_in) return;
  const std::string name = setting.scalar.substr(1);
  if (name.starts_with('$')) {
    setting.scalar = name;
    return;
  }
  const Setting* const value = variables.find(name);
  if (value == nullptr) {
    Names known = keys_of(variables);
    append(known, drawn);
    setting.fail(
        fmt::format("`{}` is not a variable of `sweep`{}.", excerpt(setting.scalar), drawn.empty() ? "" : " or `draw`"),
        known.empty() ? "Define it there, or write $$ for a plain dollar sign." : suggest(name, known));
  }
  const std::string key = setting.key;
  setting = *value;
  setting.rename(key);
  mark_drawn(setting, drawn);
}

void check_variable(const Setting& variable) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c >= 0x80; };
  if (variable.key.empty() || !std::ranges::all_of(variable.key, plain) || variable.key == "scenario" ||
      variable.key == "replicate") {
    variable.fail(fmt::format("`{}` cannot name a variable.", excerpt(variable.key)),
                  "Use letters, digits and _, and neither `scenario` nor `replicate`.");
  }
}

/// Refuses, before anything is copied, a sweep with too many scenarios or too much in them.
void check_extent(const Setting& root, double scenarios,
                  const std::vector<std::pair<std::string, double>>& mean_sizes) {
  if (scenarios > limits::scenarios) {
    root.at("sweep").fail(fmt::format("`sweep` has {:.6g} scenarios; the limit is {}.", scenarios, limits::scenarios),
                          "Split the study.");
  }
  double each = 0;
  for (const std::string& block : swept_blocks)
    each += root.has(block) ? static_cast<double>(size_of(root.at(block))) : 0;
  for (const auto& [variable, size] : mean_sizes) each += size * static_cast<double>(1 + uses_of(root, variable));
  if (each > limits::study_values || each * scenarios > 10.0 * limits::study_values) {
    root.at("sweep").fail(
        fmt::format("`sweep` expands the study to {:.3g} values; the limits are {} for a scenario and {} in all.",
                    each * scenarios, limits::study_values, 10 * limits::study_values),
        "Split the study, or put a large polygon in a file.");
  }
}

bool is_named(const Setting& variable) { return variable.has("named") && variable.items.size() == 1; }

bool is_same_text(const Setting& a, const Setting& b) {
  return a.kind == b.kind && a.scalar == b.scalar && a.seed_text() == b.seed_text() &&
         std::ranges::equal(a.items, b.items, is_same_text);
}

/// The sweep with a list in place of each `spaced` and `named`.
Setting with_listed_values(Setting sweep) {
  for (Setting& variable : sweep.items) {
    variable = spelt_out(variable);
    if (!is_named(variable)) continue;
    Setting list = variable.at("named");
    if (!list.is_mapping() || list.items.empty())
      list.fail("`named` gives a name for each value.", "Write it like {named: {small: 60, large: 240}}.");
    for (const Setting& value : list.items) {
      if (value.kind == Setting::Kind::empty) value.text();
    }
    list.kind = Setting::Kind::list;
    list.rename(variable.key);
    variable = std::move(list);
  }
  return sweep;
}

std::vector<Setting> expand_grid(const Setting& root, const Setting& sweep) {
  double count = 1;
  std::vector<std::pair<std::string, double>> sizes;
  for (const Setting& variable : sweep.items) {
    const auto values = static_cast<double>(variable.one_or_many().size());
    count *= values;
    sizes.emplace_back(variable.key, static_cast<double>(size_of(variable)) / values);
  }
  check_extent(root, count, sizes);
  std::vector<Setting> scenarios(static_cast<std::size_t>(count), Setting::mapping());
  std::size_t stride = scenarios.size();
  for (const Setting& variable : sweep.items) {
    const std::vector<Setting> values = variable.one_or_many();
    if (values.size() > 1 && uses_of(root, variable.key) == 0) {
      resolve_scenario(root, sweep);  // a misspelt use is the likelier fault, and the better message
      variable.fail(fmt::format("the variable `{}` is never used.", excerpt(variable.key)),
                    fmt::format("Write ${} where its value belongs, or remove it.", excerpt(variable.key)));
    }
    stride /= values.size();
    for (std::size_t i = 0; i < scenarios.size(); ++i) {
      scenarios[i].items.push_back(values[i / stride % values.size()]);
      scenarios[i].items.back().key = variable.key;
    }
  }
  return scenarios;
}

std::vector<Setting> expand_list(const Setting& root, const Setting& sweep) {
  const Names variables = keys_of(sweep.list()[0]);
  std::vector<std::pair<std::string, double>> sizes;
  for (const std::string& name : variables) sizes.emplace_back(name, 0);
  std::vector<Setting> scenarios;
  for (const Setting& given : sweep.items) {
    if (!given.is_mapping())
      given.fail("each entry of a `sweep` list gives one scenario.", "Write it like {gamma: 0.5, r: 0.1}.");
    given.allow(variables);
    Setting& scenario = scenarios.emplace_back(Setting::mapping());
    for (auto& [name, size] : sizes) {
      if (is_spaced(given.at(name)) || is_named(given.at(name)))
        given.at(name).fail("an entry of a `sweep` list gives one value for each variable.",
                            "Write the sweep as a mapping of variables to use `spaced` or `named`.");
      scenario.items.push_back(given.at(name));
      size = std::max(size, static_cast<double>(size_of(given.at(name))));
    }
  }
  check_extent(root, static_cast<double>(scenarios.size()), sizes);
  return scenarios;
}

}  // namespace

std::vector<Setting> expand_sweep(const Setting& root) {
  const Setting* const sweep = root.find("sweep");
  if (sweep == nullptr) return {Setting::mapping()};
  if (!sweep->is_mapping() && !sweep->is_list())
    sweep->fail("`sweep` must give values for variables.", "Write it like {gamma: [0.2, 0.5]}.");
  std::vector<Setting> scenarios =
      sweep->is_mapping() ? expand_grid(root, with_listed_values(*sweep)) : expand_list(root, *sweep);
  std::ranges::for_each(scenarios[0].items, check_variable);
  mark_swept_names(root, scenarios);
  std::set<std::uint64_t> seen;
  for (const Setting& scenario : scenarios) {
    if (seen.insert(digest(scenario.canonical())).second) continue;
    sweep->fail(fmt::format("`sweep` has {} twice.", excerpt(scenario_label(scenario))),
                "Remove the repeat, and write decimals with a point.");
  }
  return scenarios;
}

Setting resolve_scenario(const Setting& root, const Setting& variables) {
  Setting resolved{.kind = Setting::Kind::mapping, .file = root.file, .line = root.line};
  Names drawn;
  for (const std::string& block : swept_blocks) {
    if (!root.has(block)) continue;
    Setting& own = resolved.set(block, root.at(block));
    substitute(own, variables, drawn);
    for (const Setting& law : block == "draw" && own.is_mapping() ? own.items : std::vector<Setting>{}) {
      check_variable(law);
      if (variables.has(law.key))
        law.fail(fmt::format("`{}` is both swept and drawn.", excerpt(law.key)), "Rename one of them.");
      drawn.push_back(law.key);
    }
    if (block != "analyses" && block != "covariates") continue;
    for (Setting& entry : own.items) mark_names(entry);
  }
  return resolved;
}

bool mentions_variable(const Setting& root, const std::string& variable) { return uses_of(root, variable) > 0; }

std::string value_name(const Setting& root, const Setting& variable) {
  const Setting* const written = root.has("sweep") ? root.at("sweep").find(variable.key) : nullptr;
  if (written == nullptr || !is_named(*written)) return "";
  const std::vector<Setting>& values = written->at("named").items;
  const auto found = std::ranges::find_if(values, [&](const Setting& own) { return is_same_text(own, variable); });
  return found != values.end() ? found->key : "";
}

std::string scenario_label(const Setting& variables, const Setting& root) {
  Names parts;
  for (const Setting& variable : variables.items) {
    const std::string name = value_name(root, variable);
    parts.push_back(variable.key + " = " + (name.empty() ? variable.canonical() : name));
  }
  return join(parts);
}

std::vector<std::uint64_t> scenario_ids(const std::vector<Setting>& scenarios) {
  std::set<std::uint64_t> taken;
  std::vector<std::uint64_t> ids;
  for (const Setting& variables : scenarios) {
    const std::uint64_t usual = digest(variables.seed_text());
    ids.push_back(taken.insert(usual).second ? usual : digest(variables.canonical(), usual));
  }
  return ids;
}

}  // namespace stipple
