#include "cli/common.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "cli/progress.hpp"
#include "formats/overrides.hpp"
#include "formats/yaml.hpp"
#include "load/handover.hpp"
#include "load/study_file.hpp"
#include "plot/escape.hpp"
#include "scripts/interpreter.hpp"
#include "store/manifest.hpp"
#include "store/merge.hpp"
#include "store/succession.hpp"
#include "study/joint_plan.hpp"
#include "study/sample_plans.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {

namespace fs = std::filesystem;

namespace {

/// The study with its files read as an earlier version did, if the folder can go on only from that reading.
std::optional<Study> as_folder_reads(const Study& study, const Folder& folder, const Names& redo) {
  const auto suits = [&](const Study& own) {
    try {
      check_folder(own, folder, redo);
      return true;
    } catch (const std::runtime_error&) {  // the run says why, once it has the folder to itself
      return false;
    }
  };
  const std::vector<std::uint64_t> contents = Manifest::of(study).all_contents();
  try {
    const std::optional<Manifest> stored = find_manifest(folder);
    const std::set<std::uint64_t> own(contents.begin(), contents.end());
    if (!stored || !stored->may_read_as_before() ||
        std::ranges::all_of(stored->all_contents(),
                            [&](std::uint64_t content) { return content == 0 || own.contains(content); }))
      return std::nullopt;
  } catch (const std::runtime_error&) {
    return std::nullopt;
  }
  std::optional<Study> before = suits(study) ? std::nullopt : build_study_as_before(study);
  return before && suits(*before) ? std::move(before) : std::nullopt;
}

}  // namespace

int report_error(const std::exception& error) {
  if (dynamic_cast<const Interrupted*>(&error) != nullptr) {
    say(Saying::unfinished, error.what());
    return exit_stopped;
  }
  std::string message = error.what();
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr)
    message = "out of memory.\nGive the job more, or use fewer threads.";
  if (dynamic_cast<const h5::Error*>(&error) != nullptr)
    message = "the results file is damaged (" + message +
              ").\nRestore it from a copy, or move it away and run the study again.";
  say(Saying::error, message);
  return dynamic_cast<const InputError*>(&error) != nullptr ? exit_bad_input : exit_failure;
}

void leave_on_signal() {
  Child::end_all();
  _exit(report_error(Interrupted()));
}

void announce_scripts(const Study& study, const std::string& ending) {
  Names scripts;
  for (const auto& script : study.scripts) {
    const std::string own = fmt::format("{} in {}", script->file.name, Interpreter::program(script->language));
    if (index_of(scripts, own) < 0) scripts.push_back(own);
  }
  if (!scripts.empty()) say(Saying::note, fmt::format("running the study's own code: {}{}", join(scripts), ending));
}

std::string place_of_failure(const RecordKey& key, const std::string& scenario, const Names& analyses) {
  return fmt::format("{}, {}, {}", scenario,
                     key.is_joint() ? "all replicates" : fmt::format("replicate {}", key.replicate),
                     key.item.index >= 0 ? analyses[key.item.index] : "simulation");
}

void print_warning(const std::string& warning) { say(Saying::warning, warning); }

Option output_option() { return {"output,o", "DIR", "the folder for the results; results/NAME by default"}; }

Option set_option() { return {"set", "KEY=VALUE", "change a key of the study, as in replicates=100; may be repeated"}; }

Option handover_option() {
  return {"handover", "FILE", "for programs: changes to the study, and names for its files; see docs/architecture.md"};
}

Option paths_option() { return {"paths-from", "DIR", "where the study's paths start; by default at its own folder"}; }

Option redo_option() {
  return {"redo", "NAME",
          "compute this analysis and those that rest on it again, with their present settings; may be repeated"};
}

Names analyses_to_redo(const Arguments& arguments, const Study& study) {
  for (const Setting& name : arguments.all("redo")) name.choice(Manifest::of(study).analyses);
  return arguments.texts("redo");
}

Setting load_settings(const Arguments& arguments) {
  Setting root = read_study_file(arguments.operand());
  for (const std::string& path : arguments.texts("handover")) {
    const Handover handover(path);
    label_files(handover.labels());
    handover.apply(root);
  }
  for (const std::string& assignment : arguments.texts("set")) apply_override(root, assignment);
  return root;
}

Study load_study(const Arguments& arguments, bool writes_spool, int threads) {
  const fs::path path = arguments.operand();
  kernels::active();  // refuses a wrong STIPPLE_SIMD before a thread meets it
  const Setting* const start = arguments.find("paths-from");
  Study study = [&] {
    Setting root = load_settings(arguments);
    const fs::path spool = output_folder(arguments, root.has("name") ? root.at("name").scalar : "").spool();
    ReadingDisplay display;
    return build_study(std::move(root), {start != nullptr ? fs::path(start->scalar) : path.parent_path(),
                                         false,
                                         {},
                                         spool,
                                         writes_spool,
                                         threads > 0 ? threads : Network(true).cores(),
                                         std::ref(display)});
  }();
  if (std::optional<Study> before =
          as_folder_reads(study, output_folder(arguments, study), analyses_to_redo(arguments, study)))
    study = std::move(*before);
  constexpr std::size_t most_notes = 10;
  for (std::size_t i = 0; i < std::min(study.notes.size(), most_notes); ++i)
    say(Saying::note, "read " + study.notes[i]);
  if (study.notes.size() > most_notes)
    say(Saying::note, fmt::format("read {} more files{}", study.notes.size() - most_notes,
                                  study.scenarios.size() > 1 ? ", or parts of them" : ""));
  std::ranges::for_each(study.warnings, print_warning);
  return study;
}

Folder output_folder(const Arguments& arguments, const std::string& study) {
  const Setting* const given = arguments.find("output");
  if (given != nullptr && given->scalar.empty()) given->fail("-o is empty.", "Name a folder.");
  return {given != nullptr ? fs::path(given->scalar) : fs::path("results") / safe_file_name(study)};
}

Folder output_folder(const Arguments& arguments, const Study& study) { return output_folder(arguments, study.name); }

Manifest require_manifest(const Folder& folder) {
  if (auto manifest = find_manifest(folder)) return std::move(*manifest);
  throw InputError(fmt::format("{}: no study has been run there.\nGive the folder that `stipple run` wrote to.",
                               folder.path.string()));
}

Study study_of(const Folder& folder) {
  const Manifest manifest = require_manifest(folder);
  ReadingDisplay display;
  Study study = rebuild_study(manifest.config,
                              {manifest.directory, false, manifest.script_files, folder.spool(), false,
                               Network(true).cores(), std::ref(display)},
                              manifest.all_contents(), folder.manifest().string(), manifest.may_read_as_before());
  study.directory = manifest.directory;
  study.stored_joint_ids = manifest.joint_ids;
  inherit_history(study, folder);  // its warnings go into the results
  return study;
}

Results open_results(const fs::path& path) {
  if (is_file(path)) return Results(path);
  const Folder folder{path};
  require_manifest(folder);
  if (!is_there(folder.manifest()) && folder.list_parts().empty()) return Results(folder.results());
  const FolderLock lock(folder, print_warning);
  const Manifest manifest = require_manifest(folder);
  if (Archive(folder, manifest, nullptr, Archive::Care::trust).is_merged()) return Results(folder.results());
  const Study study = study_of(folder);
  Archive archive(folder, Manifest::of(study), &study, Archive::Care::skip);
  std::ranges::for_each(archive.take_warnings(), print_warning);
  const auto compute = [&](JobSource&& plan) {
    while (const std::optional<Job> job = plan.next()) {
      Outcome outcome = run_job(study, *job);
      if (outcome.fault) std::rethrow_exception(outcome.fault);
      for (Record& record : outcome.records) archive.keep(std::move(record));
    }
  };
  compute(FinishingPlan(study, archive));
  // Earlier versions made their comparisons at this point, and kept no pieces of them.
  if (manifest.release != Release::present ||
      (archive.results_stamp() && Results(folder.results()).manifest().release != Release::present))
    compute(JointPlan(study, archive));
  const fs::path snapshot = fs::temp_directory_path() / ("stipple-" + unique_name() + ".h5");
  write_results(study, archive, snapshot);
  Results results(snapshot);
  try_to_remove(snapshot);  // it lasts while it is open
  return results;
}

Names chosen_analyses(const Arguments& arguments, const Results& results) {
  for (const Setting& name : arguments.all("analysis")) name.choice(results.manifest().analyses);
  return arguments.texts("analysis");
}

std::string duration_text(double seconds) {
  if (seconds < 9.95) return fmt::format("{:.2g} s", seconds);
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  return seconds < 172800 ? fmt::format("{:.1f} h", seconds / 3600) : fmt::format("{:.1f} days", seconds / 86400);
}

}  // namespace stipple
