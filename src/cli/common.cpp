#include "cli/common.hpp"

#include <fmt/format.h>

#include "dispatch/run.hpp"
#include "input/study_file.hpp"
#include "report/escape.hpp"
#include "store/hdf5_points.hpp"
#include "store/manifest.hpp"
#include "store/merge.hpp"
#include "store/succession.hpp"
#include "support/error.hpp"

namespace stipple {

namespace fs = std::filesystem;

int report_error(const std::exception& error) {
  std::string message = error.what();
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr)
    message = "out of memory.\nGive the job more, or use fewer threads.";
  if (dynamic_cast<const h5::Error*>(&error) != nullptr)
    message = "the results file is damaged (" + message +
              ").\nRestore it from a copy, or move it away and run the study again.";
  std::fputs(("error: " + message + "\n").c_str(), stderr);
  return dynamic_cast<const InputError*>(&error) != nullptr ? exit_bad_input : exit_failure;
}

void print_warning(const std::string& warning) { std::fputs(("warning: " + warning + "\n").c_str(), stderr); }

Option output_option() { return {"output,o", "DIR", "the folder for the results; results/NAME by default"}; }

Option set_option() { return {"set", "KEY=VALUE", "change a key of the study, as in replicates=100; may be repeated"}; }

Option paths_option() { return {"paths-from", "DIR", "where the study's paths start; by default at its own folder"}; }

Option redo_option() {
  return {"redo", "NAME",
          "compute this analysis and those that rest on it again, with their present settings; may be repeated"};
}

Names analyses_to_redo(const Arguments& arguments, const Study& study) {
  for (const Setting& name : arguments.all("redo")) name.choice(Manifest::of(study).analyses);
  return arguments.texts("redo");
}

Study load_study(const Arguments& arguments) {
  const fs::path path = arguments.operand();
  kernels::active();  // refuses a wrong STIPPLE_SIMD before a thread meets it
  const Setting* const start = arguments.find("paths-from");
  Study study = build_study(read_study_file(path, arguments.texts("set")),
                            {start != nullptr ? fs::path(start->scalar) : path.parent_path(), read_hdf5_points});
  constexpr std::size_t most_notes = 10;
  for (std::size_t i = 0; i < std::min(study.notes.size(), most_notes); ++i)
    std::fputs(("read " + study.notes[i] + "\n").c_str(), stderr);
  if (study.notes.size() > most_notes)
    std::fputs(fmt::format("read {} more files\n", study.notes.size() - most_notes).c_str(), stderr);
  std::ranges::for_each(study.warnings, print_warning);
  return study;
}

Folder output_folder(const Arguments& arguments, const Study& study) {
  const Setting* const given = arguments.find("output");
  if (given != nullptr && given->scalar.empty()) given->fail("-o is empty.", "Name a folder.");
  return {given != nullptr ? fs::path(given->scalar) : fs::path("results") / safe_file_name(study.name)};
}

Manifest require_manifest(const Folder& folder) {
  if (auto manifest = find_manifest(folder)) return std::move(*manifest);
  throw InputError(fmt::format("{}: no study has been run there.\nGive the folder that `stipple run` wrote to.",
                               folder.path.string()));
}

Study study_of(const Folder& folder) {
  const Manifest manifest = require_manifest(folder);
  Study study = rebuild_study(manifest.config, manifest.directory, manifest.all_contents(), folder.manifest().string());
  study.directory = manifest.directory;
  inherit_history(study, folder);  // its warnings go into the results
  return study;
}

Results open_results(const fs::path& path) {
  if (fs::is_regular_file(path)) return Results(path);
  const Folder folder{path};
  require_manifest(folder);
  if (!fs::exists(folder.manifest()) && folder.list_parts().empty()) return Results(folder.results());
  const FolderLock lock(folder, print_warning);
  const Manifest manifest = require_manifest(folder);
  if (Archive(folder, manifest, nullptr, Archive::Care::trust).is_merged()) return Results(folder.results());
  const Study study = study_of(folder);
  Archive archive(folder, Manifest::of(study), &study, Archive::Care::skip);
  std::ranges::for_each(archive.take_warnings(), print_warning);
  const fs::path snapshot = fs::temp_directory_path() / ("stipple-" + unique_name() + ".h5");
  write_results(study, archive, snapshot);
  Results results(snapshot);
  fs::remove(snapshot);  // it lasts while it is open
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
