#include "dispatch/scheduler.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_jobs = 4096;
constexpr std::size_t most_given_values = std::size_t{1} << 19;
/// With many threads tasks grow, so that the master gets about this long for each.
constexpr double seconds_per_message = 100e-6;

}  // namespace

Scheduler::Scheduler(JobSource& source, std::size_t threads, double patience)
    : source_(source),
      threads_(static_cast<double>(threads)),
      patience_(patience),
      target_seconds_(std::max(0.1, threads_ * seconds_per_message)) {}

Scheduler::Kind Scheduler::kind_of(const Job& job) {
  if (job.wanted.empty()) return {job.scenario, Item::chain_state, 0, job.draws};
  return {job.scenario, job.wanted[0].index,
          job.replicate == RecordKey::all ? 2 : static_cast<int>(job.wanted[0].chunk == Item::whole),
          job.wanted.size()};
}

std::optional<double> Scheduler::cost(const Job& job) const {
  const auto found = costs_.find(kind_of(job));
  return found == costs_.end() ? std::nullopt : std::optional(found->second);
}

bool Scheduler::look_ahead() {
  if (!upcoming_) upcoming_ = source_.next();
  return upcoming_.has_value();
}

std::optional<Task> Scheduler::assign(int rank, double now) {
  for (; !orphans_.empty(); orphans_.pop_front()) {
    const auto found = leases_.find(orphans_.front());
    if (found == leases_.end() || found->second.rank >= 0) continue;
    found->second.rank = rank;
    found->second.overdue = infinity;
    return found->second.task;
  }
  // Towards the end tasks shrink, so that all threads finish together.
  const double share = static_cast<double>(source_.backlog()) / (2 * threads_);
  Task task{next_id_};
  double seconds = 0;
  std::size_t given = 0;
  while (seconds < target_seconds_ && task.jobs.size() < most_jobs && given < most_given_values && look_ahead()) {
    Job& job = upcoming_.value();
    // A job of unknown cost goes alone, and so does one that others wait for.
    const double expected = job.draws > 0 ? infinity : cost(job).value_or(infinity);
    if (!task.jobs.empty() &&
        (seconds + expected > 1.5 * target_seconds_ || static_cast<double>(task.jobs.size()) >= share))
      break;
    seconds += expected;
    for (const Record& record : job.given) given += record.values.size();
    task.jobs.push_back(std::move(job));
    upcoming_.reset();
  }
  if (task.jobs.empty()) return repeat_overdue(rank, now);
  ++next_id_;
  leases_[task.id] = {task, rank, now + std::max(patience_, 30 * seconds)};
  return task;
}

std::optional<Task> Scheduler::repeat_overdue(int rank, double now) {
  if (now < next_search_) return std::nullopt;
  for (auto& [id, lease] : leases_) {
    if (now < lease.overdue || lease.rank == rank) continue;
    lease.overdue = infinity;  // a task that is slow twice is just slow
    lease.rank = rank;
    return lease.task;
  }
  next_search_ = now + patience_ / 10;
  return std::nullopt;
}

void Scheduler::complete(Report report) {
  const auto lease = leases_.extract(report.id);
  if (!lease) return;
  const std::vector<Job>& jobs = lease.mapped().task.jobs;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    double& mean = costs_.try_emplace(kind_of(jobs[i]), report.seconds[i]).first->second;
    mean += (report.seconds[i] - mean) / 16;
    source_.finished(jobs[i], std::move(report.handed_back[i]));
  }
}

void Scheduler::lose(int rank) {
  for (auto& [id, lease] : leases_) {
    if (lease.rank != rank) continue;
    lease.rank = -1;
    orphans_.push_back(id);
  }
}

bool Scheduler::is_finished() { return leases_.empty() && !look_ahead(); }

}  // namespace stipple
