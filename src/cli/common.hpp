#pragma once

#include "cli/arguments.hpp"
#include "cli/voice.hpp"
#include "store/results.hpp"
#include "study/study.hpp"

/// What several commands share.
namespace stipple {

enum ExitStatus : std::uint8_t { exit_done, exit_failure, exit_bad_input, exit_stopped };

/// Prints the exception's message and gives its exit status.
int report_error(const std::exception& error);
/// Ends the process at once, as after Interrupted.
[[noreturn]] void leave_on_signal();
/// "scenario 0, replicate 2, K", where `scenario` is the first of those.
std::string place_of_failure(const RecordKey& key, const std::string& scenario, const Names& analyses);
/// Says which scripts are about to be run, if any.
void announce_scripts(const Study& study, const std::string& ending = "");
void print_warning(const std::string& warning);

Option output_option();
Option set_option();
Option handover_option();
Option paths_option();
Option redo_option();
Names analyses_to_redo(const Arguments& arguments, const Study& study);
/// The file that the operand names, with each --handover and --set.
Setting load_settings(const Arguments& arguments);
/// Builds that study, and prints how its data were read.
/// It keeps its scans of large files in the output folder if it `writes_spool`. 0 threads means all the cores.
Study load_study(const Arguments& arguments, bool writes_spool = false, int threads = 0);
/// That of -o, or results/NAME.
Folder output_folder(const Arguments& arguments, const std::string& study);
Folder output_folder(const Arguments& arguments, const Study& study);

/// The manifest of the folder; throws InputError if it holds no study.
Manifest require_manifest(const Folder& folder);
/// The study that a folder's parts belong to.
Study study_of(const Folder& folder);
/// The results in a folder or a file. Parts that are not merged yet are included, and left as they are.
Results open_results(const std::filesystem::path& path);
/// The values of --analysis, checked.
Names chosen_analyses(const Arguments& arguments, const Results& results);

/// "45 s", "12 min", "3.5 h".
std::string duration_text(double seconds);

}  // namespace stipple
