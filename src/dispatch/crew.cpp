#include "dispatch/crew.hpp"

namespace stipple {

/// The threads keep this alive, so they may outlive the crew.
struct Crew::Shared {
  std::shared_ptr<const Study> study;
  std::mutex mutex;
  std::condition_variable has_task;
  std::condition_variable has_report;
  std::deque<Task> tasks;
  std::vector<Outcome> outcomes;
  std::vector<Report> reports;
  std::deque<Watch> watches;  // by thread
  std::atomic<int> idle;
  bool dismissed = false;
};

Crew::Crew(std::shared_ptr<const Study> study, int threads) : shared_(std::make_shared<Shared>()) {
  shared_->study = std::move(study);
  shared_->idle = threads;
  shared_->watches.resize(threads);
  for (int i = 0; i < threads; ++i) std::thread(work, shared_, i).detach();
}

Crew::~Crew() {
  const std::scoped_lock lock(shared_->mutex);
  shared_->dismissed = true;
  shared_->has_task.notify_all();
}

void Crew::give(Task task) {
  --shared_->idle;
  const std::scoped_lock lock(shared_->mutex);
  shared_->tasks.push_back(std::move(task));
  shared_->has_task.notify_one();
}

std::vector<Report> Crew::collect(PartWriter& writer, double seconds) {
  std::unique_lock lock(shared_->mutex);
  shared_->has_report.wait_for(lock, std::chrono::duration<double>(seconds), [&] { return !shared_->reports.empty(); });
  std::vector<Outcome> outcomes = std::exchange(shared_->outcomes, {});
  std::vector<Report> reports = std::exchange(shared_->reports, {});
  lock.unlock();
  std::exception_ptr fault;
  for (Outcome& outcome : outcomes) {
    if (!fault) fault = outcome.fault;
    writer.add(std::move(outcome));
  }
  if (fault) std::rethrow_exception(fault);
  return reports;
}

std::vector<Activity> Crew::activities() const {
  std::vector<Activity> found;
  for (const Watch& watch : shared_->watches) {
    if (const std::optional<Activity> activity = watch.look()) found.push_back(*activity);
  }
  return found;
}

void Crew::work(const std::shared_ptr<Shared>& shared, int thread) {
  using Clock = std::chrono::steady_clock;
  std::unique_lock lock(shared->mutex);
  while (true) {
    shared->has_task.wait(lock, [&] { return shared->dismissed || !shared->tasks.empty(); });
    if (shared->dismissed) return;
    const Task task = std::move(shared->tasks.front());
    shared->tasks.pop_front();
    Report report{task.id};
    for (const Job& job : task.jobs) {
      lock.unlock();
      const Clock::time_point start = Clock::now();
      Outcome outcome = run_job(*shared->study, job, SpareCores(shared->idle), &shared->watches[thread]);
      report.seconds.push_back(std::chrono::duration<double>(Clock::now() - start).count());
      report.handed_back.push_back(std::move(outcome.handed_back));
      for (const Failure& failure : outcome.failures) report.failed.push_back(failure.key);
      lock.lock();
      if (shared->dismissed) return;
      const bool is_cut_short = outcome.fault != nullptr;
      shared->outcomes.push_back(std::move(outcome));
      if (is_cut_short) return;  // the run ends on it
    }
    ++shared->idle;
    shared->reports.push_back(std::move(report));
    shared->has_report.notify_one();
  }
}

}  // namespace stipple
