#include <fmt/format.h>

#include "cli/common.hpp"
#include "report/rendering.hpp"
#include "store/archive.hpp"
#include "store/folder_lock.hpp"

namespace stipple {
namespace {

int act_status(const Arguments& arguments) {
  const Folder folder{arguments.operand()};
  require_manifest(folder);
  const FolderLock lock(folder, print_warning);
  const Manifest manifest = require_manifest(folder);
  const bool running = lock.has_other_runs();
  // Checking every byte is for a study at rest; a run checks its own parts.
  Archive archive(folder, manifest, nullptr, running ? Archive::Care::trust : Archive::Care::skip);
  std::ranges::for_each(archive.take_warnings(), print_warning);
  const Tally tally = archive.tally();
  std::string state = "stopped; run it again to go on";
  if (tally.left() == 0)
    state = tally.failed > 0 ? "ended with failures" : "computed but not merged; run `stipple merge`";
  if (running) state = "running";
  if (tally.done == tally.total && archive.is_merged()) state = "complete";
  fmt::print("study: {}\nstate: {}\ndone: {} of {} replicates\nleft: {}\nfailed: {}\nsaved: {} records\n",
             excerpt(manifest.name), state, tally.done, tally.total, tally.left(), tally.failed,
             archive.count_records());
  const double rate = archive.rate();
  if (tally.left() > 0) {
    fmt::print("rate: {}\ntime left: {}\n",
               rate > 0 ? short_number(rate) + " replicates/s" : "not known until a run saves some work",
               rate > 0 ? duration_text(static_cast<double>(tally.left()) / rate) : "not known");
  }
  std::vector<Failure> failures = archive.failures();
  failures.resize(std::min<std::size_t>(failures.size(), 20));
  for (const auto& [key, message] : failures) {
    fmt::print("  scenario {}, replicate {}, {}: {}\n", key.scenario, key.replicate,
               key.item.index >= 0 ? manifest.analyses[key.item.index] : "simulation", message);
  }
  return exit_done;
}

}  // namespace

Command status_command() {
  return {"status", "DIR", "show how much of a study is done and saved, also during a run", {}, act_status};
}

}  // namespace stipple
