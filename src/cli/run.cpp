#include <fmt/format.h>

#include <sstream>

#include "cli/common.hpp"
#include "cli/progress.hpp"
#include "dispatch/memory_plan.hpp"
#include "dispatch/signals.hpp"
#include "dispatch/slurm.hpp"
#include "report/result_tables.hpp"
#include "scripts/child.hpp"
#include "store/succession.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_failures_shown = 5;
constexpr std::size_t many_scenarios = 2000;

std::pair<Setting, Setting> split_at(const Setting& value, char sign, const std::string& form) {
  const std::size_t at = value.scalar.find(sign);
  if (at == std::string::npos)
    value.fail(fmt::format("{} is `{}`.", value.key, excerpt(value.scalar)),
               "Write it as " + form + ", counting from 0.");
  std::pair halves(value, value);
  halves.first.scalar.resize(at);
  halves.second.scalar.erase(0, at + 1);
  return halves;
}

RunOptions read_options(const Arguments& arguments) {
  RunOptions options{.threads = 0};
  if (const Setting* threads = arguments.find("threads")) options.threads = static_cast<int>(threads->count(1, 4096));
  if (const Setting* shard = arguments.find("shard")) {
    const auto [index, count] = split_at(*shard, '/', "I/N");
    options.scope.shards = count.count(1, 1'000'000);
    options.scope.shard = index.count(0, options.scope.shards - 1);
    if (arguments.has("only"))
      shard->fail("--only names one replicate, so there is nothing to share out.", "Leave out --shard.");
  }
  options.time_limit = arguments.duration("time-limit").value_or(infinity);
  options.checkpoint = arguments.duration("checkpoint").value_or(options.checkpoint);
  options.worker_timeout = std::max(arguments.duration("worker-timeout").value_or(options.worker_timeout), 0.1);
  return options;
}

void print_failures(const Arguments& arguments, const Study& study, const Folder& folder,
                    const std::vector<Failure>& failures) {
  std::string text;
  const Names names = Manifest::of(study).analyses;
  for (std::size_t i = 0; i < std::min(failures.size(), most_failures_shown); ++i) {
    const auto& [key, message] = failures[i];
    const std::string scenario = study.describe(key.scenario);
    text += fmt::format("failed: {}: {}\n", place_of_failure(key, scenario.empty() ? "scenario 0" : scenario, names),
                        message);
  }
  std::string command = "stipple run " + shell_quote(arguments.operand()) + " -o " + shell_quote(folder.path.string());
  for (const std::string& assignment : arguments.texts("set")) command += " --set " + shell_quote(assignment);
  for (const std::string& start : arguments.texts("paths-from")) command += " --paths-from " + shell_quote(start);
  for (const std::string& path : arguments.texts("handover")) command += " --handover " + shell_quote(path);
  say(Saying::unfinished,
      text + counted(std::ssize(failures), "task") + " failed, and the rest went on. To run the first again alone:");
  say(Saying::command, fmt::format("{} --only {}:{}", command, failures[0].key.scenario,
                                   failures[0].key.is_joint() ? 0 : failures[0].key.replicate));
}

/// Prints the tables, and the warnings that were not `printed` at the start. Returns the end of the closing sentence.
std::string show_results(const Folder& folder, std::size_t scenarios, const Names& printed) {
  constexpr std::size_t most_rows = 24;
  const Results results(folder.results(), scenarios > many_scenarios ? most_rows : scenarios);
  std::vector<Table> tables = result_tables(results, {});
  for (Table& table : tables) table.shorten(most_rows, "`stipple table` prints all.");
  // Under a launcher, a line that is written in pieces can have a warning put between them.
  std::istringstream lines(render(tables, Format::text));
  for (std::string line; std::getline(lines, line);) fmt::print("{}\n", line);
  if (scenarios > many_scenarios)
    fmt::print("\nThese are of the first {} of {} scenarios; `stipple table` prints all.\n", most_rows, scenarios);
  std::fflush(stdout);
  for (const std::string& warning : results.warnings()) {
    if (index_of(printed, warning) < 0) print_warning(warning);
  }
  return fmt::format(" after {}; the results are in {}", duration_text(process_seconds()), folder.results().string());
}

/// Very many scenarios take long to build, only to find that they are done.
bool shows_finished_sweep(const Arguments& arguments) {
  if (arguments.has("redo") || arguments.has("only") || arguments.has("shard")) return false;
  const Setting root = load_settings(arguments);
  const Folder folder = output_folder(arguments, root.has("name") ? root.at("name").scalar : "");
  const std::optional<Manifest> done = root.has("sweep") ? find_finished(root, folder) : std::nullopt;
  if (!done || done->ids.size() <= many_scenarios) return false;
  say(Saying::progress, excerpt(done->name) + ": nothing is left to compute");
  const std::string ending = show_results(folder, done->ids.size(), {});
  say(Saying::note, fmt::format("{0} of {0} replicates are done{1}", done->ids.size() * done->replicates, ending));
  return true;
}

int lead(const Arguments& arguments, RunOptions options, Network& network) {
  if (is_file(arguments.operand()) && shows_finished_sweep(arguments)) {
    dismiss_workers(network);
    return exit_done;
  }
  const auto study = std::make_shared<Study>(load_study(arguments, true, options.threads));
  options.redo = analyses_to_redo(arguments, *study);
  if (const Setting* only = arguments.find("only")) {
    if (!options.redo.empty())
      only->fail("--redo drops an analysis in every replicate, and --only would compute one.",
                 "Leave out one of them.");
    const auto [scenario, replicate] = split_at(*only, ':', "SCENARIO:REPLICATE");
    options.scope.only.emplace(scenario.count(0, std::ssize(study->scenarios) - 1),
                               replicate.count(0, study->replicates - 1));
  }
  const MemoryPlan::Fit fit = MemoryPlan(*study).fit(options.threads, network.neighbours());
  options.threads = fit.threads;
  if (!fit.remark.empty()) print_warning(fit.remark);
  const Folder folder = output_folder(arguments, *study);
  announce_scripts(*study, "; what it prints goes to " + folder.logs().string());
  std::ranges::for_each(start_interpreters(*study, folder, options.threads), print_warning);
  const RunResult result = [&] {
    ProgressDisplay display(*study);
    return run_master(study, folder, options, network, display);
  }();

  const Tally& tally = result.tally;
  const bool is_amid_pieces = tally.done == tally.total && !tally.is_complete();
  const std::string count = fmt::format(
      "{} of {} replicates{}{} are done", tally.done + tally.waiting, tally.total,
      tally.waiting > 0 ? ", but for their tests against a shared sample," : "",
      is_amid_pieces ? fmt::format(" and {} of {} pieces of the work across them", tally.pieces_done, tally.pieces)
                     : "");
  std::string closing =
      fmt::format("This shard is finished; {}. The last shard, or `stipple merge`, writes results.h5.", count);
  if (result.stopped)
    closing =
        fmt::format("Stopped early; {} and saved. It stopped {}. Run the same command to go on.", count, result.reason);
  if (result.merged) {
    closing = count + show_results(folder, study->scenarios.size(), study->warnings);
  }
  if (!result.failures.empty()) print_failures(arguments, *study, folder, result.failures);
  say(result.stopped || !result.failures.empty() ? Saying::unfinished : Saying::note, closing);
  if (result.stopped) return exit_stopped;
  return result.failures.empty() ? exit_done : exit_failure;
}

/// The batch script asks for a status of its own for this ending, which is worth another round.
int status_after(const std::exception& error) {
  const int status = report_error(error);
  const auto* const fault = dynamic_cast<const FileFault*>(&error);
  return fault != nullptr && fault->may_pass() && std::getenv("STIPPLE_IN_BATCH") != nullptr ? passing_fault_status
                                                                                             : status;
}

int act_run(const Arguments& arguments) {
  catch_stop_signals(leave_on_signal);
  RunOptions options = read_options(arguments);
  Network network(arguments.has("no-mpi"));
  if (options.threads == 0) options.threads = network.cores();
  int status = exit_done;
  try {
    status = network.rank() > 0 ? run_worker(options, network) : lead(arguments, options, network);
    if (network.rank() == 0) finish_output();
  } catch (const std::exception& error) {
    status = status_after(error);
    if (network.rank() == 0) dismiss_workers(network);
  }
  Child::end_all();  // some launchers wait for a rank's children
  network.exit(status);
}

}  // namespace

Command run_command() {
  return {"run",
          "STUDY.yaml",
          "run a study, or resume it",
          {output_option(),
           {"threads,j", "N", "threads in each process; by default its share of the cores"},
           set_option(),
           handover_option(),
           paths_option(),
           redo_option(),
           {"shard", "I/N", "do only the I-th of N shares, counting from 0"},
           {"only", "SCENARIO:REPLICATE", "do only this replicate, counting from 0"},
           {"time-limit", "T", "save and exit 3 after this long, as in 90, 15m or 02:00:00"},
           {"checkpoint", "SECONDS", "save finished work at least this often; 30 by default"},
           {"worker-timeout", "SECONDS", "give a silent rank's work to the others after this long; 30 by default"},
           {"no-mpi", "", "ignore the launcher, as when srun starts a shard in each task"}},
          act_run,
          "Under mpirun or srun, rank 0 hands out the work and every rank computes."};
}

}  // namespace stipple
