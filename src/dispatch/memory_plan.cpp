#include "dispatch/memory_plan.hpp"

#include <fmt/format.h>

#include <set>
#include "store/part.hpp"
#include "study/pattern_record.hpp"
#include "support/system.hpp"

namespace stipple {

namespace {

constexpr std::size_t most_threads = 4096;

double job_bytes(const Scenario& scenario, std::size_t replicate) {
  const PatternSource& source = *scenario.source;
  const double points = source.usual_count(replicate);
  const auto held = [&](const Layout& layout) {  // a record with more rows waits in a spool
    const auto rows = static_cast<double>(layout.size_with(1) - layout.fixed_size()) * points;
    return 8 * (static_cast<double>(layout.fixed_size()) + std::min(rows, static_cast<double>(RecordTail::least_size)));
  };
  double bytes = 2e6 + source.site_bytes(replicate) + held(source.layout) +
                 points * static_cast<double>(sizeof(Point) + 8 * source.marks.size() + (source.is_drawn() ? 64 : 0));
  double working = 0;
  double integral = 0;
  std::set<int> regions;
  for (const auto& analysis : scenario.analyses) {
    if (analysis->joint_work() != nullptr && analysis->shared_sample() == nullptr) continue;
    const PatternSource& own = scenario.source_of(*analysis);
    const double count = analysis->region < 0 ? points : own.usual_count(replicate);
    if (regions.insert(analysis->region).second) bytes += (analysis->region < 0 ? 32 : 64) * count;  // its searches
    bytes += (analysis->layout.size_with(1) > analysis->layout.fixed_size() ? 1 : 3) * held(analysis->layout);
    for (const std::size_t used : analysis->covariates) {  // an integral has some nodes in each cell
      const std::shared_ptr<const Field>& field = own.first_site().covariates()[used].field;
      if (const std::optional<Grid> cells = field ? field->cells() : std::nullopt)
        integral = std::max(integral, std::min(1.5e3 * static_cast<double>(cells->columns * cells->rows), 4.5e8));
    }
    working = std::max(working, analysis->working_bytes(count, own.site_facts(replicate).area));
  }
  return bytes + working + integral;
}

/// A merge holds a few records of one item, and sums over the replicates.
double merge_bytes(const Study& study) {
  double most = 0;
  for (int item = Item::pattern; item < study.analysis_count(); ++item) {
    const Schema& schema = study.scenarios.wide_schema(item);
    std::size_t values = 0;
    for (const Column& column : schema.columns)
      values += schema.ragged_dimension(column) != nullptr ? 0 : 3 * schema.width(column);
    for (const Column& column : schema.gathered) values += 2 * schema.width(column);
    most = std::max(most, 8 * static_cast<double>(values));
  }
  return most;
}

}  // namespace

MemoryPlan::MemoryPlan(const Study& study)
    : process_(os::resident_bytes() + 2e7 + 2 * static_cast<double>(largest_part(study))), merge_(merge_bytes(study)) {
  // Of very many scenarios, some that are spread over the sweep stand for the others.
  const std::size_t looked_at = std::min<std::size_t>(study.scenarios.size(), 1000);
  for (std::size_t k = 0; k < looked_at; ++k) {
    const Scenario& scenario = study.scenarios[looked_at > 1 ? k * (study.scenarios.size() - 1) / (looked_at - 1) : 0];
    std::size_t at_once = 1;
    for (const auto& analysis : scenario.analyses)
      at_once += analysis->is_heavy() ? std::max<std::size_t>(analysis->chunk_count(), 1) : 0;
    const std::size_t sites = scenario.source->site_count();
    at_once = std::max<std::size_t>(at_once - 1, 1) * (study.replicates / sites) * (study.scenarios.size() / looked_at);
    for (std::size_t replicate = 0; replicate < sites; ++replicate) {
      jobs_.insert(jobs_.end(), std::min(at_once, most_threads), job_bytes(scenario, replicate));
      if (jobs_.size() < 4 * most_threads) continue;
      std::ranges::nth_element(jobs_, jobs_.begin() + most_threads, std::greater{});
      jobs_.resize(most_threads);
    }
  }
  std::ranges::sort(jobs_, std::greater{});
}

MemoryPlan::Fit MemoryPlan::fit(int wanted, int processes, const MemoryLimit& limit) const {
  const double allowed = limit.bytes / (limit.is_own ? 1 : processes);
  // `ulimit` also counts the addresses that libraries, stacks and each thread's heap only reserve.
  const double reserved = limit.is_own ? 8e7 : 0;
  double needed = process_ + reserved;
  int threads = 0;
  for (; threads < wanted; ++threads) {
    needed += reserved + (threads < std::ssize(jobs_) ? jobs_[threads] : 0);  // the others only help with those jobs
    if (needed > allowed) break;
  }
  if (threads == wanted) return {wanted, ""};
  const std::string figures = fmt::format("a process needs about {} and each thread up to {} more, and {} allows {}{}",
                                          bytes_text(process_), bytes_text(thread_bytes()), limit.origin,
                                          bytes_text(allowed), allowed < limit.bytes ? " for each of its ranks" : "");
  if (threads == 0) return {1, fmt::format("even 1 thread may run out of memory: {}. Ask for more.", figures)};
  return {threads, fmt::format("taking {} and not {}: {}.", counted(threads, "thread"), wanted, figures)};
}

}  // namespace stipple
