#include "store/merge.hpp"

#include <fmt/format.h>

#include "cli/common.hpp"
#include "cli/progress.hpp"
#include "dispatch/signals.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

/// Joint work that is due comes first, unless a run is there to do it.
void finish_and_merge(const Folder& folder, FolderLock& lock) {
  const auto study = std::make_shared<const Study>(study_of(folder));
  Archive archive(folder, Manifest::of(*study), study.get(), Archive::Care::set_aside);
  if (ProgressDisplay display(*study); !lock.has_other_runs() && !finish_joint_work(study, archive, display))
    throw Interrupted();
  std::ranges::for_each(merge(*study, folder, lock, &archive), print_warning);
}

int act_merge(const Arguments& arguments) {
  catch_stop_signals(leave_on_signal);
  const Folder folder{arguments.operand()};
  const bool is_old = require_manifest(folder).release != Release::present;
  FolderLock lock(folder, print_warning);
  if (is_there(folder.manifest()) || !folder.list_parts().empty()) {
    finish_and_merge(folder, lock);
  } else if (is_old) {
    try {
      finish_and_merge(folder, lock);
    } catch (const InputError& error) {
      print_warning(std::string("the results are left as they are, since their study cannot be read again: ") +
                    error.what());
    }
  }
  const Results results(folder.results());
  std::ranges::for_each(results.warnings(), print_warning);
  const std::string partial = results.partial_note();
  fmt::print("{} The results are in {}\n", partial.empty() ? "Every replicate is done." : partial,
             folder.results().string());
  return exit_done;
}

}  // namespace

Command merge_command() { return {"merge", "DIR", "build results.h5 from the parts that exist", {}, act_merge}; }

}  // namespace stipple
