#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "dispatch/scheduler.hpp"
#include "store/part.hpp"

namespace stipple {

/// The computing threads of one process. Its main thread gives them tasks, and stores what they finish.
class Crew {
 public:
  Crew(std::shared_ptr<const Study> study, int threads);
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  /// Does not wait for a job that is running: a process that stops early must leave at once.
  ~Crew();

  void give(Task task);
  /// Waits at most this long for a task to end. Moves every finished job's results to the writer, those of unfinished
  /// tasks too, and returns the reports.
  std::vector<Report> collect(PartWriter& writer, double seconds);
  std::vector<Activity> activities() const;

 private:
  struct Shared;
  static void work(const std::shared_ptr<Shared>& shared, int thread);

  std::shared_ptr<Shared> shared_;
};

}  // namespace stipple
