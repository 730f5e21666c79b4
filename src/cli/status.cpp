#include <fmt/format.h>

#include "cli/common.hpp"
#include "plot/rendering.hpp"
#include "store/archive.hpp"
#include "store/folder_lock.hpp"

namespace stipple {
namespace {

int act_status(const Arguments& arguments) {
  const Folder folder{arguments.operand()};
  require_manifest(folder);
  FolderLock lock(folder, print_warning);
  const Manifest manifest = require_manifest(folder);
  const std::set<std::uint32_t> shards = lock.running_shards();
  const bool running = !shards.empty();
  // Checking every byte is for a study at rest; a run checks its own parts.
  Archive archive(folder, manifest, nullptr, running ? Archive::Care::trust : Archive::Care::skip);
  std::ranges::for_each(archive.take_warnings(), print_warning);
  const Tally tally = archive.tally();
  std::string state = "stopped; run it again to go on";
  std::vector<Failure> failures = archive.failures();
  if (!tally.awaits_replicates() && !failures.empty()) state = "ended with failures";
  if (tally.is_complete()) state = "computed but not merged; run `stipple merge`";
  if (running) state = "running";
  if (tally.is_complete() && archive.is_merged()) state = "complete";
  Setting facts = Setting::mapping();
  const auto add = [&](const std::string& key, const std::string& text, std::string_view indent = "") {
    facts.set(key, Setting::of(text));
    if (!says_in_json()) fmt::print("{}{}: {}\n", indent, key, text);
  };
  add("study", excerpt(manifest.name));
  add("state", state);
  add("done", fmt::format("{} of {} replicates", tally.done, tally.total));
  add("left", std::to_string(tally.left()));
  if (tally.waiting > 0) add("waiting", fmt::format("{} of those, for a shared null sample alone", tally.waiting));
  add("failed", std::to_string(tally.failed));
  if (tally.pieces > 0) add("across patterns", fmt::format("{} of {} pieces", tally.pieces_done, tally.pieces));
  add("saved", fmt::format("{} records", archive.count_records()));
  if (const double rate = archive.rate(shards); tally.awaits_replicates()) {
    add("rate", rate > 0 ? short_number(rate) + " replicates/s" : "not known until a run saves some work");
    add("time left", rate > 0 ? duration_text(static_cast<double>(tally.left() - tally.waiting) / rate) : "not known");
  }
  failures.resize(std::min<std::size_t>(failures.size(), 20));
  for (const auto& [key, message] : failures) {
    add(place_of_failure(key, fmt::format("scenario {}", key.scenario), manifest.analyses), message, "  ");
  }
  if (says_in_json()) fmt::print("{}\n", json_of(facts));
  return exit_done;
}

}  // namespace

Command status_command() {
  return {"status", "DIR", "show how much of a study is done and saved, also during a run", {}, act_status};
}

}  // namespace stipple
