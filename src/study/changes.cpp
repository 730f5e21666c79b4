#include "study/changes.hpp"

#include <fmt/format.h>

#include "study/script_shelf.hpp"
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

void add_leaves(const Setting& setting, const std::string& path, std::string (Setting::*text)() const, Leaves& leaves) {
  std::map<std::string, const Setting*> own;
  setting.flatten(path, own);
  for (const auto& [key, leaf] : own) leaves[key] = (leaf->*text)();
}

/// The settings that the stored patterns depend on. The path of a data file is not one of them: its content is. That
/// also changes with any name that matters here.
Leaves pattern_leaves(const Setting& resolved) {
  Leaves leaves;
  for (const Setting& block : resolved.items) {
    if (block.key != "analyses" && block.key != "covariates" && block.key != "regions")
      add_leaves(block, block.key, &Setting::seed_text, leaves);
  }
  for (const char* path : {"data.file", "window.file", "simulate.given.file"}) leaves.erase(path);
  std::erase_if(leaves, [](const auto& leaf) {
    return leaf == Leaves::value_type{"window.torus", "false"} || leaf.first.starts_with("data.samples");
  });
  return leaves;
}

Leaves analysis_leaves(const Setting& root, const Setting& resolved, const std::string& name) {
  Leaves leaves;
  const Setting& block = resolved.at("analyses").at(name);
  add_leaves(without_measure_keys(block), "analyses." + name, &Setting::canonical, leaves);
  if (const Setting* flag = root.near("store").find("covariance");
      block.has("fit") && block.has("model") != block.has("parameters") && flag != nullptr && flag->flag())
    leaves["store.covariance"] = "true";
  std::erase_if(leaves, [](const auto& leaf) { return leaf.first.ends_with(".quantiles"); });
  return leaves;
}

std::string describe_edit(const Setting& file) {
  return fmt::format("the script {} has changed{}.", excerpt(file.scalar),
                     file.stands_for<Script>()->depends.empty() ? "" : ", or a file that it depends on has");
}

/// Refuses patterns that come from other files than the stored ones did.
[[noreturn]] void refuse_changed_content(const Setting& resolved, const Setting& old, const std::string& remedy) {
  if (resolved.has("data")) {
    const Setting& file = resolved.at("data").near("file");
    file.fail(fmt::format("the points or the window have changed: `data.file` {} no longer gives what it did.",
                          excerpt(file.canonical())),
              remedy);
  }
  const Setting& model = resolved.at("simulate").at("model");
  if (const Setting* script = model.find_stand_in<Script>();
      script != nullptr && model.canonical() != old.at("simulate").at("model").canonical())
    script->fail(describe_edit(*script),
                 remedy + " Every pattern rests on it, so --redo cannot help; keep a model in a file of its own.");
  resolved.near("window").fail(
      "the file of `window` or `given`, a covariate of the model, or the order of the types has changed.", remedy);
}

void require_same(const Setting& within, const Leaves& before, const Leaves& now, const std::string& remedy) {
  for (const Leaves* leaves : {&now, &before}) {
    for (const auto& [key, value] : *leaves) {
      const auto in = [&key = key](const Leaves& side) { return side.contains(key) ? side.at(key) : "its default"; };
      if (in(before) == in(now)) continue;
      const Setting& place = *locate(within, key);
      place.fail(place.stands_for<Script>()
                     ? describe_edit(place)
                     : fmt::format("`{}` has changed from {} to {}.", key, excerpt(in(before)), excerpt(in(now))),
                 remedy);
    }
  }
}

/// The types that an analysis's covariates are the distances to. Their digests take names for numbers.
Names distant_types(const Setting& resolved, const Scenario& scenario, const Analysis& analysis) {
  Names types;
  for (const std::size_t used : analysis.covariates) {
    const Covariate& covariate = scenario.first_site().covariates()[used];
    if (covariate.distance_to)
      types.push_back(resolved.near("covariates").near(covariate.name).near("distance_to").near("type").canonical());
  }
  return types;
}

[[noreturn]] void refuse_changed_covariates(const Setting& resolved, const Scenario& scenario, const Analysis& analysis,
                                            const std::string& remedy) {
  Names covariates;
  for (const std::size_t used : analysis.covariates)
    covariates.push_back(scenario.first_site().covariates()[used].name);
  Names regions(analysis.region >= 0 ? 1 : 0, analysis.region_name);
  for (const std::size_t used : analysis.regions) regions.push_back(scenario.source->regions[used]);
  Names causes;
  if (!covariates.empty()) causes.push_back("the covariate `" + join(covariates, "` or `") + "`");
  if (!regions.empty()) causes.push_back("the region `" + join(regions, "` or `") + "`");
  if (!analysis.labels.empty()) causes.push_back("the column `" + scenario.source->labels[analysis.labels[0]] + "`");
  const Setting& place = !covariates.empty() ? resolved.near("covariates").near(covariates[0])
                         : !regions.empty()  ? resolved.near("regions").near(regions[0])
                                             : resolved.at("analyses").at(analysis.name);
  place.fail(fmt::format("{} no longer gives the values that `{}` was computed with.",
                         causes.empty() ? "the data" : join(causes, " or "), analysis.name),
             fmt::format("{} To compute it again with the new ones, add --redo {}.", remedy, excerpt(analysis.name)));
}

}  // namespace

Manifest Manifest::of(const Study& study) {
  Manifest manifest{.config = study.config,
                    .directory = study.directory,
                    .name = study.name,
                    .replicates = study.replicates,
                    .history = study.history,
                    .reads_as_before = study.reads_as_before,
                    .script_files = study.script_files};
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const ScenarioFacts& scenario = study.scenarios.facts(s);
    manifest.ids.push_back(scenario.id);
    manifest.contents.push_back(scenario.content);
    manifest.pattern_owners.push_back(scenario.pattern_owner);
    for (int index = 0; index < study.analysis_count(); ++index) {
      const Scenarios::AnalysisFacts& own = study.scenarios.facts(s, index);
      manifest.covariate_contents.push_back(own.content);
      const bool is_shared = scenario.sample_owners.contains(index);
      manifest.joint_pieces.push_back(is_shared && scenario.sample_owners.at(index) != s ? 0 : own.joint_pieces);
      const std::vector<std::uint32_t> replicates{is_shared ? 0 : study.replicates};
      // The top bit keeps it apart from any replicate's number, whose place it takes in a stored key.
      manifest.joint_ids.push_back(own.has_joint_work ? digest_of(replicates, own.joint_digest) | std::uint64_t{1} << 63
                                                      : 0);
    }
  }
  if (std::ranges::all_of(manifest.joint_ids, std::logical_not{})) manifest.joint_ids = manifest.joint_pieces = {};
  if (std::ranges::all_of(manifest.covariate_contents, std::logical_not{})) manifest.covariate_contents.clear();
  for (const auto& analysis : study.analyses()) manifest.analyses.push_back(analysis->name);
  return manifest;
}

std::vector<std::uint64_t> Manifest::all_contents() const {
  std::vector<std::uint64_t> all = contents;
  append(all, covariate_contents);
  return all;
}

bool Manifest::has_replaced_samples_of(const Study& study) const {
  return !joint_ids.empty() && joint_ids != study.stored_joint_ids && joint_ids != of(study).joint_ids;
}

bool Manifest::operator==(const Manifest& other) const {
  const auto study = [](const Manifest& m) {
    return std::tie(m.config, m.directory, m.name, m.ids, m.contents, m.covariate_contents, m.analyses, m.replicates,
                    m.history.editions, m.script_files);
  };
  return study(*this) == study(other);
}

Names with_dependents(const Study& study, Names names) {
  for (std::size_t next = 0; next < names.size(); ++next) {
    for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
      const Scenario& scenario = study.scenarios[s];
      for (const auto& analysis : scenario.analyses) {
        const auto is_named = [&](int input) { return scenario.analyses[input]->name == names[next]; };
        const bool follows = analysis->leader >= 0 && is_named(analysis->leader);
        if ((follows || std::ranges::any_of(analysis->inputs, is_named)) && index_of(names, analysis->name) < 0)
          names.push_back(analysis->name);
      }
    }
  }
  return names;
}

Names check_extends(const Study& study, const Manifest& stored, const Setting& stored_root, const std::string& folder,
                    const Names& redone) {
  const std::string remedy = fmt::format(
      "The results in {} were made with the old setting. Put it back, or run into a new folder with -o.", folder);
  const Setting& root = study.root;
  const auto top_level = [](const Setting& setting) {
    const Setting* const flag = setting.near("store").find("patterns");
    const Setting* const timed = setting.near("store").find("seconds");
    return Leaves{{"seed", setting.has("seed") ? setting.at("seed").seed_text() : "0"},
                  {"store.patterns", flag == nullptr || flag->flag() ? "true" : "false"},
                  {"store.seconds", timed != nullptr && timed->flag() ? "true" : "false"}};
  };
  require_same(root, top_level(stored_root), top_level(root), remedy);
  for (const std::string& name : stored.analyses) {
    if (root.near("analyses").has(name)) continue;
    root.near("analyses")
        .fail(fmt::format("`analyses.{}` has been removed, which would drop its results.", excerpt(name)), remedy);
  }

  Names changed;
  std::map<std::uint64_t, std::size_t> by_id;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) by_id[study.scenarios.facts(s).id] = s;
  const std::vector<Setting> old_scenarios = expand_sweep(stored_root);
  ScriptShelf scripts({}, study.script_files);
  ScriptShelf old_scripts({}, stored.script_files);
  for (std::size_t s = 0; s < old_scenarios.size(); ++s) {
    const auto found = by_id.find(stored.ids.at(s));
    if (found == by_id.end()) {
      const std::string label = scenario_label(old_scenarios[s], stored_root);
      root.near("sweep").fail(fmt::format("`sweep` no longer has the scenario {}, which would drop its results.",
                                          label.empty() ? "without variables" : excerpt(label)),
                              remedy);
    }
    const Scenario& scenario = study.scenarios[found->second];
    const Setting resolved = scripts.attached(resolve_scenario(root, scenario.variables));
    const Setting old = old_scripts.attached(resolve_scenario(stored_root, old_scenarios[s]));
    require_same(resolved, pattern_leaves(old), pattern_leaves(resolved), remedy);
    if (scenario.content != stored.contents.at(s)) refuse_changed_content(resolved, old, remedy);
    for (const std::string& name : stored.analyses) {
      const Leaves before = analysis_leaves(stored_root, old, name);
      const Leaves now = analysis_leaves(root, resolved, name);
      if (before == now || index_of(changed, name) >= 0) continue;
      if (index_of(redone, name) < 0)
        require_same(resolved, before, now,
                     fmt::format("{} To compute it again with the new one, add --redo {}.", remedy, excerpt(name)));
      changed.push_back(name);
    }
    for (const auto& analysis : scenario.analyses) {
      const int place = index_of(stored.analyses, analysis->name);
      if (place < 0 || index_of(changed, analysis->name) >= 0) continue;
      const std::uint64_t before =
          stored.covariate_contents.empty() ? 0 : stored.covariate_contents.at(s * stored.analyses.size() + place);
      if (before == study.scenarios.facts(found->second, analysis->index).content &&
          distant_types(old, scenario, *analysis) == distant_types(resolved, scenario, *analysis))
        continue;
      if (index_of(redone, analysis->name) < 0) refuse_changed_covariates(resolved, scenario, *analysis, remedy);
      changed.push_back(analysis->name);
    }
  }
  if (study.replicates < stored.replicates) {
    root.near("replicates")
        .fail(fmt::format("`replicates` has fallen from {} to {}, which would drop results.", stored.replicates,
                          study.replicates),
              remedy);
  }
  return changed;
}

}  // namespace stipple
