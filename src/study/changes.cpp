#include "study/changes.hpp"

#include <fmt/core.h>

#include "study/sweep.hpp"

namespace stipple {
namespace {

using Leaves = std::map<std::string, std::string>;

/// The deepest setting on a dotted path.
const Setting* locate(const Setting& setting, std::string_view path) {
  for (const Setting& item : setting.items) {
    if (!setting.is_mapping() || !path.starts_with(item.key)) continue;
    if (path.size() == item.key.size()) return &item;
    if (path[item.key.size()] == '.') return locate(item, path.substr(item.key.size() + 1));
  }
  return &setting;
}

/// The settings that stored results depend on. The path of a data file is not one of them: its content is.
Leaves leaves_of(const Setting& resolved, const Names& analyses) {
  Leaves leaves;
  for (const Setting& block : resolved.items) {
    if (block.key != "analyses") block.flatten(block.key, leaves);
  }
  for (const std::string& name : analyses) resolved.at("analyses").at(name).flatten("analyses." + name, leaves);
  for (const char* path : {"data.file", "window.file", "simulate.given.file"}) leaves.erase(path);
  std::erase_if(leaves, [&](const auto& leaf) {
    return leaf.first.starts_with("analyses.") ? leaf.first.ends_with(".quantiles")
                                               : leaf == Leaves::value_type{"window.torus", "false"};
  });
  return leaves;
}

}  // namespace

Manifest Manifest::of(const Study& study) {
  Manifest manifest{
      .config = study.config, .directory = study.directory, .name = study.name, .replicates = study.replicates};
  for (const Scenario& scenario : study.scenarios) {
    manifest.ids.push_back(scenario.id);
    manifest.contents.push_back(scenario.content);
    manifest.pattern_owners.push_back(scenario.pattern_owner);
  }
  for (const auto& analysis : study.analyses()) manifest.analyses.push_back(analysis->name);
  return manifest;
}

bool Manifest::operator==(const Manifest& other) const {
  const auto study = [](const Manifest& m) {
    return std::tie(m.config, m.directory, m.name, m.ids, m.contents, m.analyses, m.replicates);
  };
  return study(*this) == study(other);
}

void check_extends(const Study& study, const Manifest& stored, const Setting& stored_root, const std::string& folder) {
  const std::string remedy = fmt::format(
      "The results in {} were made with the old setting. Put it back, or run into a new folder with -o.", folder);
  const Setting& root = study.root;
  const auto compare = [&](const Setting& within, const std::string& key, const std::string& before,
                           const std::string& now) {
    if (before != now)
      locate(within, key)
          ->fail(fmt::format("`{}` has changed from {} to {}.", key, excerpt(before), excerpt(now)), remedy);
  };
  const auto seed_of = [](const Setting& setting) {
    return setting.has("seed") ? setting.at("seed").canonical() : "0";
  };
  compare(root, "seed", seed_of(stored_root), seed_of(root));
  const Setting* const stored_flag = stored_root.near("store").find("patterns");
  compare(root, "store.patterns", stored_flag == nullptr || stored_flag->flag() ? "true" : "false",
          study.stores_patterns ? "true" : "false");
  for (const std::string& name : stored.analyses) {
    if (root.near("analyses").has(name)) continue;
    root.near("analyses")
        .fail(fmt::format("`analyses.{}` has been removed, which would drop its results.", excerpt(name)), remedy);
  }

  std::map<std::uint64_t, const Scenario*> by_id;
  for (const Scenario& scenario : study.scenarios) by_id[scenario.id] = &scenario;
  const std::vector<Setting> old_scenarios = expand_sweep(stored_root);
  for (std::size_t s = 0; s < old_scenarios.size(); ++s) {
    const auto found = by_id.find(stored.ids.at(s));
    if (found == by_id.end()) {
      const std::string label = scenario_label(old_scenarios[s]);
      root.near("sweep").fail(fmt::format("`sweep` no longer has the scenario {}, which would drop its results.",
                                          label.empty() ? "without variables" : excerpt(label)),
                              remedy);
    }
    const Setting resolved = resolve_scenario(root, found->second->variables);
    const Leaves before = leaves_of(resolve_scenario(stored_root, old_scenarios[s]), stored.analyses);
    const Leaves now = leaves_of(resolved, stored.analyses);
    for (const auto& [key, value] : now)
      compare(resolved, key, before.contains(key) ? before.at(key) : "its default", value);
    for (const auto& [key, value] : before)
      compare(resolved, key, value, now.contains(key) ? now.at(key) : "its default");
    if (found->second->content == stored.contents.at(s)) continue;
    if (resolved.has("data")) {
      const Setting& file = resolved.at("data").near("file");
      file.fail(fmt::format("the points or the window have changed: `data.file` {} no longer gives what it did.",
                            excerpt(file.canonical())),
                remedy);
    }
    resolved.near("window").fail("the file of `window` or `given`, or the order of the types, has changed.", remedy);
  }
  if (study.replicates < stored.replicates) {
    root.near("replicates")
        .fail(fmt::format("`replicates` has fallen from {} to {}, which would drop results.", stored.replicates,
                          study.replicates),
              remedy);
  }
}

}  // namespace stipple
