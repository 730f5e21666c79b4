#include <fmt/format.h>
#include <unistd.h>

#include <future>
#include <ranges>

#include "cli/common.hpp"
#include "dispatch/memory_plan.hpp"
#include "dispatch/signals.hpp"
#include "scripts/pool.hpp"
#include "store/succession.hpp"
#include "study/joint_plan.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

constexpr double trial_seconds = 2;
constexpr std::size_t trial_scenarios = 8;
constexpr std::size_t scenarios_shown = 50;

/// What scripts have said or done wrong in the trials.
struct Findings {
  std::mutex mutex;
  std::set<std::string> remarks;
  std::string failure;

  void take(const Scenario& scenario, const Outcome& outcome) {
    const std::scoped_lock lock(mutex);
    remarks.insert(outcome.remarks.begin(), outcome.remarks.end());
    for (const auto& [key, message] : outcome.failures) {
      const Analysis* const analysis = key.item.index >= 0 ? scenario.analyses[key.item.index].get() : nullptr;
      if (failure.empty() && (analysis != nullptr ? analysis->annex : scenario.source->annex).has_message)
        failure = fmt::format("{}: in a trial, {}.\nMend the script, or the study.",
                              analysis != nullptr ? analysis->name : "simulation", message);
    }
  }
} findings;

/// The mean time of a replicate, from the pattern of median size. Of an analysis with chunks only the first chunk is
/// run.
double time_replicate(const Study& study, std::uint32_t index) {
  const Scenario& scenario = study.scenarios[index];
  const PatternSource& source = *scenario.source;
  std::vector<std::pair<double, std::uint32_t>> sizes;
  Moments size;
  for (std::uint32_t i = 0; i < source.site_count(); ++i)
    size.add(sizes.emplace_back(std::max(source.usual_count(i), 1.0), i).first);
  std::ranges::sort(sizes);
  const std::pair<double, std::uint32_t> median = sizes[sizes.size() / 2];
  std::vector<Record> known;
  const auto time = [&](Job job) {
    job.scenario = index;
    job.replicate = median.second;
    job.hands_back = true;
    job.given = known;
    const double start = process_seconds();
    const Outcome outcome = run_job(study, job);
    append(known, outcome.handed_back);
    findings.take(scenario, outcome);
    return process_seconds() - start;
  };
  constexpr std::uint32_t draws = 20;
  double seconds = scenario.source->is_single_chain() ? time({.draws = draws}) / draws : time({.wanted = {{}}});
  for (const int item : scenario.order) {
    const Analysis& analysis = *scenario.analyses[item];
    const double chunks = analysis.shared_sample() != nullptr ? 1 : static_cast<double>(analysis.chunk_count());
    seconds += chunks > 0 ? chunks * time({.wanted = {{item, 0}}}) : time({.wanted = {{item}}});
  }
  return seconds * size.mean() / median.first;
}

/// The time of a scenario's joint work, from the first piece of each analysis on random numbers.
double time_joint_work(const Study& study, std::uint32_t index) {
  double seconds = 0;
  Random random = Stream{}.open();
  for (const auto& analysis : study.scenarios[index].analyses) {
    if (analysis->joint_work() == nullptr) continue;
    const auto is_sharer = [&](std::size_t s) {
      const ScenarioFacts& other = study.scenarios.facts(s);
      const auto owner = other.sample_owners.find(analysis->index);
      return owner != other.sample_owners.end() &&
             owner->second == study.scenarios.facts(index).sample_owners.at(analysis->index);
    };
    const auto sharers =
        analysis->shared_sample() != nullptr
            ? std::ranges::count_if(std::views::iota(std::size_t{0}, study.scenarios.size()), is_sharer)
            : 1;
    Job job = blank_joint_job(study, {index, {analysis->index, 0}, RecordKey::all});
    for (Record& table : job.given) std::ranges::generate(table.values, [&] { return random.uniform(); });
    const double start = process_seconds();
    run_job(study, job);
    seconds += (process_seconds() - start) * static_cast<double>(analysis->joint_work()->piece_count()) /
               static_cast<double>(sharers);
  }
  return seconds;
}

/// The mean time in some scenarios, spread over the sweep. NaN if not even one was done in the time allowed.
double try_scenarios(const std::shared_ptr<const Study>& study, double (*time)(const Study&, std::uint32_t)) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(trial_seconds);
  const std::size_t trials = std::min(study->scenarios.size(), trial_scenarios);
  Moments seconds;
  for (std::size_t trial = 0; trial < trials; ++trial) {
    std::packaged_task<double()> task([=] { return time(*study, trial * study->scenarios.size() / trials); });
    std::future<double> result = task.get_future();
    std::thread(std::move(task)).detach();
    if (result.wait_until(deadline) != std::future_status::ready) break;
    seconds.add(result.get());
  }
  return seconds.mean();
}

std::string estimate_time(const std::shared_ptr<const Study>& study) {
  const double joint = try_scenarios(study, time_joint_work);
  const double replicate = try_scenarios(study, time_replicate);
  double seconds = (std::isnan(replicate) ? trial_seconds : replicate) * static_cast<double>(study->unit_count());
  if (!std::isnan(joint)) seconds += joint * static_cast<double>(study->scenarios.size());
  for (const std::uint64_t pieces :
       std::isnan(joint) ? Manifest::of(*study).joint_pieces : std::vector<std::uint64_t>{})
    seconds += trial_seconds * static_cast<double>(pieces);
  return (std::isnan(joint + replicate) ? "more than " : "about ") + duration_text(seconds);
}

std::size_t count_simulations(const Study& study) {
  std::size_t count = 0;
  std::map<std::uint64_t, std::size_t> shared;  // by family
  for (std::size_t s = 0; s < study.scenarios.size(); ++s) {
    const Scenario& scenario = study.scenarios[s];
    for (const auto& analysis : scenario.analyses) {
      count += analysis->simulations() * study.replicates;
      if (const SharedSample* sample = analysis->shared_sample())
        shared[sample->family()] = std::max(shared[sample->family()], sample->draws());
    }
  }
  for (const auto& [family, simulations] : shared) count += simulations;
  return count;
}

/// The sweep's variables and the settings as they are written, with no file of data read.
int print_keys(const Setting& root) {
  const Setting* sweep = root.find("sweep");
  if (sweep != nullptr && sweep->is_list() && !sweep->items.empty()) sweep = sweep->items.data();
  Setting variables{.kind = Setting::Kind::list};
  for (const Setting& variable : sweep != nullptr ? sweep->items : std::vector<Setting>{})
    variables.items.push_back(Setting::of(variable.key));
  for (const Setting& variable : root.has("draw") ? root.at("draw").items : std::vector<Setting>{})
    variables.items.push_back(Setting::of(variable.key));
  fmt::print("{}\n", json_of(Setting::mapping({{"variables", variables}, {"study", root}})));
  return exit_done;
}

int act_check(const Arguments& arguments) {
  if (arguments.has("keys")) return print_keys(load_settings(arguments));
  const auto study = std::make_shared<const Study>(load_study(arguments));
  if (arguments.has("output"))
    check_folder(*study, output_folder(arguments, *study), analyses_to_redo(arguments, *study));
  const MemoryPlan memory(*study);
  announce_scripts(*study);
  std::ranges::for_each(start_scripts(study->scripts, 1, {}), print_warning);
  const std::string time = estimate_time(study);
  const std::scoped_lock lock(findings.mutex);
  Child::end_all();
  for (const std::string& remark : findings.remarks) print_warning("in a trial, " + remark + ".");
  if (!findings.failure.empty()) _exit(report_error(InputError(findings.failure)));
  fmt::print("{} is valid.\nscenarios: {}\n", excerpt(study->name), study->scenarios.size());
  for (std::size_t s = 0;
       s < std::min(study->scenarios.size(), scenarios_shown) && !study->scenarios.facts(s).label.empty(); ++s) {
    fmt::print("  {}: {}\n", s, study->scenarios.facts(s).label);
  }
  if (study->scenarios.size() > scenarios_shown) fmt::print("  ...\n");
  Names analyses;
  for (const auto& analysis : study->analyses()) analyses.push_back(analysis->name + " (" + analysis->kind + ")");
  if (const Names& types = study->scenarios[0].source->types; !types.empty()) fmt::print("types: {}\n", join(types));
  if (const std::string& system = study->scenarios[0].system; !system.empty())
    fmt::print("coordinate system: {}\n", excerpt(system));
  fmt::print("replicates: {} in each\nanalyses: {}\n", study->replicates, analyses.empty() ? "none" : join(analyses));
  fmt::print("tasks: {}, {} and {} for tests\n", counted(static_cast<std::int64_t>(study->unit_count()), "pattern"),
             fmt::format("{} analyses", study->unit_count() * analyses.size()),
             counted(static_cast<std::int64_t>(count_simulations(*study)), "simulation"));
  fmt::print("estimated size: {:.1f} MB\nestimated time: {} on one core\n", study->result_bytes() / 1e6 + 0.05, time);
  fmt::print("estimated memory: {} for each process, and up to {} more for each thread\n",
             bytes_text(memory.process_bytes()), bytes_text(memory.thread_bytes()));
  finish_output();
  _exit(exit_done);  // a trial may still be running
}

}  // namespace

Command check_command() {
  return {"check",
          "STUDY.yaml",
          "validate a study and its data, and estimate its time, size and memory",
          {set_option(),
           handover_option(),
           paths_option(),
           {"keys", "", "for programs: only print the study and its variables as JSON"},
           {"output,o", "DIR", "also check that it can go on from the results in this folder"},
           redo_option()},
          act_check};
}

}  // namespace stipple
