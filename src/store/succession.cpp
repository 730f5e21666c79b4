// How a study follows the one whose results a folder holds.
#include "store/succession.hpp"

#include <fmt/format.h>

#include "formats/yaml.hpp"
#include "store/archive.hpp"
#include "store/manifest.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

struct Predecessor {
  std::optional<Manifest> manifest;
  bool holds_only_failures = false;  // then any study may replace it
  Names changed;                     // the analyses to be redone whose settings differ
};

Predecessor check_predecessor(const Study& study, const Folder& folder, const Names& redone) {
  Predecessor result{find_manifest(folder)};
  const std::optional<Manifest>& stored = result.manifest;
  if (!stored && !folder.list_parts().empty()) {
    throw InputError(fmt::format(
        "{} holds parts, but no study.h5 or results.h5 to say whose they are.\nRestore that file, or remove the parts.",
        folder.path.string()));
  }
  Manifest own = Manifest::of(study);
  if (stored) own.history = stored->history;
  if (!stored || *stored == own) return result;
  result.holds_only_failures = Archive(folder, *stored, nullptr, Archive::Care::trust).is_empty();
  if (!result.holds_only_failures)
    result.changed = check_extends(study, *stored, parse_yaml(stored->config, folder.results().string()),
                                   folder.path.string(), redone);
  return result;
}

bool has_records_of(const Erratum& erratum, const Study& study, Archive& archive, std::uint32_t scenario, int item) {
  const auto chunks = static_cast<int>(study.scenarios[scenario].analyses[item]->chunk_count());
  for (std::uint32_t replicate = 0; replicate < study.replicates; ++replicate) {
    const RecordKey key{scenario, {item}, replicate};
    if (archive.has(key) &&
        (!erratum.concerns || erratum.concerns({study.scenarios[scenario].layout(key), archive.fetch(key).values})))
      return true;
    for (int chunk = 0; !erratum.concerns && chunk < chunks; ++chunk) {
      if (archive.has({scenario, {item, chunk}, replicate})) return true;
    }
  }
  return false;
}

/// What the release that stored them got wrong in the records that the archive has of an analysis.
std::string find_erratum(const Study& study, Archive& archive, int item, Release release) {
  for (std::uint32_t scenario = 0; scenario < study.scenarios.size(); ++scenario) {
    for (const Erratum& erratum : study.scenarios[scenario].analyses[item]->errata(study.scenarios[scenario])) {
      if (release <= erratum.last && !erratum.reason.empty() && has_records_of(erratum, study, archive, scenario, item))
        return erratum.reason;
    }
  }
  return "";
}

/// The analyses in `redone` are not searched for errata, since their records may no longer fit them.
void inherit(Study& study, const Folder& folder, const Manifest& stored, const Names& redone) {
  History& history = study.history;
  std::map<std::uint64_t, std::size_t> rows;
  for (std::size_t row = 0; row < stored.ids.size(); ++row) rows[stored.ids[row]] = row;
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const ScenarioFacts& scenario = study.scenarios.facts(s);
    const auto row = rows.find(scenario.id);
    if (row == rows.end() || !study.scenarios.like(s).source->is_drawn()) continue;
    if (stored.release > Release::v0_2_0 ? stored.history.box_draws[row->second] != 0
                                         : study.scenarios.like(s).first_site().window().is_sparse())
      history.box_draws[scenario.pattern_owner] = 1;
  }
  for (std::size_t s = 0; s < study.scenarios.size(); ++s)
    history.box_draws[s] = history.box_draws[study.scenarios.facts(s).pattern_owner];

  for (const auto& analysis : study.analyses()) {
    const int old = index_of(stored.analyses, analysis->name);
    if (old < 0) continue;
    history.editions[analysis->index] = stored.history.editions[old];
    history.errata[analysis->index] = stored.history.errata[old];
  }
  if (stored.release == Release::present) return;
  Archive archive(folder, Manifest::of(study), &study, Archive::Care::skip);
  for (const auto& analysis : study.analyses()) {
    std::string& erratum = history.errata[analysis->index];
    if (erratum.empty() && index_of(redone, analysis->name) < 0)
      erratum = find_erratum(study, archive, analysis->index, stored.release);
  }
}

/// Shards and resumed runs repeat their --redo, and must not throw away what it has computed so far.
Names start_editions(Study& study, const Folder& folder, const Predecessor& before, const Scope& scope,
                     const Names& redone) {
  const bool is_unfinished = !before.manifest || is_there(folder.manifest()) ||
                             Archive(folder, *before.manifest, nullptr, Archive::Care::trust).tally().left() > 0;
  // A shard without replicates may start after the others have finished.
  bool has_work = false;
  for (std::size_t unit = 0; unit < study.unit_count() && !has_work; ++unit)
    has_work = scope.holds(study, unit / study.replicates, unit % study.replicates);
  Names fresh = before.changed;
  for (const auto& analysis : study.analyses()) {
    const bool is_under_way = is_unfinished && study.history.editions[analysis->index] > 0 &&
                              study.history.errata[analysis->index].empty() &&
                              (!before.manifest || before.manifest->release == Release::present);
    if (has_work && !is_under_way && index_of(redone, analysis->name) >= 0) fresh.push_back(analysis->name);
  }
  fresh = with_dependents(study, fresh);
  Names notes;
  for (const auto& analysis : study.analyses()) {
    if (index_of(fresh, analysis->name) >= 0) {
      ++study.history.editions[analysis->index];
      study.history.errata[analysis->index].clear();
    } else if (has_work && scope.shards == 1 && index_of(redone, analysis->name) >= 0) {
      notes.push_back(analysis->name +
                      ": the folder is unfinished, so what an earlier --redo computed with these settings is kept.");
    }
  }
  return notes;
}

/// Version 0.2.0 would take an earlier edition's records for this study's, and draw other patterns in a sparse window.
FileFormat manifest_format(const Study& study) {
  bool differs = std::ranges::any_of(study.history.editions, [](std::uint64_t edition) { return edition > 0; });
  for (std::size_t s = 0; s < study.scenarios.size(); ++s)
    differs |= study.scenarios.like(s).source->is_drawn() &&
               study.scenarios.like(s).first_site().window().is_sparse() && study.history.box_draws[s] == 0;
  return static_cast<FileFormat>(std::max(differs ? 2 : 1, study.format()));
}

Names warn_of_errata(Study& study) {
  Names warnings;
  for (const auto& analysis : study.analyses()) {
    const std::string& erratum = study.history.errata[analysis->index];
    if (erratum.empty()) continue;
    warnings.push_back(
        fmt::format("{0}: results that an earlier version stored may be wrong, since {1}. Run the study with "
                    "--redo {0} to compute them again.",
                    analysis->name, erratum));
  }
  append(study.warnings, warnings);
  return warnings;
}

/// The parts and results.h5 are both there at the end. Only a study that version 0.2.0 could not run is held to this,
/// since the free space of a shared disk is a poor guide.
void check_room(const Study& study, const Folder& folder) {
  if (study.format() == 1 || is_there(folder.manifest()) || is_there(folder.results())) return;
  std::error_code unknown;
  std::filesystem::path place = std::filesystem::absolute(folder.path);
  while (!std::filesystem::exists(place, unknown) && place.has_relative_path()) place = place.parent_path();
  const std::filesystem::space_info space = std::filesystem::space(place, unknown);
  const double needed = 2 * study.result_bytes();
  if (unknown || space.capacity == 0 || needed <= static_cast<double>(space.available)) return;
  throw InputError(fmt::format(
      "{}: the results need {:.3g} GB while they are merged, and the disk has {:.3g} GB free.\n{} Or choose another "
      "disk "
      "with -o.",
      folder.path.string(), needed / 1e9, static_cast<double>(space.available) / 1e9, smaller_results_remedy(study)));
}

bool names_file(const Setting& setting) {
  return setting.key == "file" || std::ranges::any_of(setting.items, names_file);
}

}  // namespace

std::optional<Manifest> find_finished(const Setting& root, const Folder& folder) {
  if (names_file(root) || is_there(folder.manifest()) || !folder.list_parts().empty()) return std::nullopt;
  std::optional<Manifest> stored = find_manifest(folder);
  if (!stored || stored->config != write_yaml(root)) return std::nullopt;
  const h5::Node file = open_stored(folder.results());
  return stored->release == Release::present && file.number("complete") != 0 ? stored : std::nullopt;
}

void check_folder(const Study& study, const Folder& folder, const Names& redo) {
  check_room(study, folder);
  check_predecessor(study, folder, with_dependents(study, redo));
}

void inherit_history(Study& study, const Folder& folder) {
  inherit(study, folder, find_manifest(folder).value(), {});
  warn_of_errata(study);
}

Names claim_folder(Study& study, const Folder& folder, const Scope& scope, const Names& redo, FolderLock& lock) {
  const std::string busy = fmt::format(
      "another run is already at work on this in {}.\nWait for it, stop it, or choose another folder with -o.",
      folder.path.string());
  std::uint64_t identity = digest_of(Manifest::of(study).all_contents(), digest(study.config));
  for (const ScriptFile& file : study.script_files) identity += file.digest;
  if (!lock.claim_shard(scope.shard, scope.shards, identity)) throw InputError(busy);
  check_room(study, folder);
  const Names redone = with_dependents(study, redo);
  Names warnings;
  // All shards but the first find the folder as they want it, and need not take turns.
  const auto is_prepared = [&] {
    const std::optional<Manifest> stored = is_there(folder.manifest()) ? find_manifest(folder) : std::nullopt;
    if (!stored || stored->release != Release::present) return false;
    Manifest own = Manifest::of(study);
    own.history = stored->history;
    return own == *stored && own.joint_ids == stored->joint_ids &&
           std::ranges::all_of(redone, [&](const std::string& name) {
             const int place = index_of(own.analyses, name);
             return own.history.editions[place] > 0 && own.history.errata[place].empty();
           });
  };
  const auto prepare = [&] {
    const Predecessor before = check_predecessor(study, folder, redone);
    const std::optional<Manifest>& stored = before.manifest;
    if (stored && !before.holds_only_failures) inherit(study, folder, *stored, redone);
    // In a new folder too, so that the shard which starts second does not undo the first one's work.
    if (!redone.empty()) warnings = start_editions(study, folder, before, scope, redone);
    const Manifest manifest = Manifest::of(study);
    const bool is_begun = is_there(folder.manifest());
    if (stored && stored != manifest && is_begun && lock.has_other_runs()) throw InputError(busy);
    if (before.holds_only_failures) {
      for (const std::filesystem::path& part : folder.list_parts()) remove_file(part);
      remove_file(folder.results());
    }
    if (!is_begun || stored != manifest || stored->release != Release::present ||
        stored->joint_ids != manifest.joint_ids) {
      write_safely(
          folder.manifest(), [&](const h5::Node& file) { write_manifest(file, manifest); }, manifest_format(study));
    }
    lock.if_alone(true, [&] { folder.remove_leftovers(); });
  };
  lock.exclusively(prepare, is_prepared);
  append(warnings, warn_of_errata(study));
  return warnings;
}

}  // namespace stipple
