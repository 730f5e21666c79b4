#include "store/merge.hpp"
#include "support/error.hpp"

#include <fmt/format.h>

#include "cli/common.hpp"

namespace stipple {
namespace {

int act_merge(const Arguments& arguments) {
  const Folder folder{arguments.operand()};
  const bool is_old = require_manifest(folder).release != Release::present;
  FolderLock lock(folder, print_warning);
  if (std::filesystem::exists(folder.manifest()) || !folder.list_parts().empty()) {
    std::ranges::for_each(merge(study_of(folder), folder, lock), print_warning);
  } else if (is_old) {
    try {
      std::ranges::for_each(merge(study_of(folder), folder, lock), print_warning);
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
