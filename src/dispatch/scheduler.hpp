#pragma once

#include <deque>
#include <map>
#include <tuple>

#include "study/plan.hpp"

namespace stipple {

/// Jobs for one thread, about a tenth of a second's worth.
struct Task {
  std::uint64_t id = 0;
  std::vector<Job> jobs;

  static auto members(auto& own) { return std::tie(own.id, own.jobs); }
};

/// What a thread says when it has finished a task. The results themselves stay with its process.
struct Report {
  std::uint64_t id = 0;
  std::vector<double> seconds;                   ///< By job.
  std::vector<std::vector<Record>> handed_back;  ///< By job.
  std::vector<RecordKey> failed;

  static auto members(auto& own) { return std::tie(own.id, own.seconds, own.handed_back, own.failed); }
};

/// Decides who does what. It knows nothing of threads, MPI or clocks.
class Scheduler {
 public:
  /// A task that has taken `patience` seconds, and far longer than its like, is also given to an idle thread.
  Scheduler(JobSource& source, std::size_t threads, double patience);

  /// Work for an idle thread of this rank, if there is any now.
  std::optional<Task> assign(int rank, double now);
  /// A second report of the same task is ignored.
  void complete(Report report);
  /// Takes back the tasks of a rank that no longer answers.
  void lose(int rank);
  /// Whether nothing is left to do or to wait for.
  bool is_finished();

 private:
  using Kind = std::tuple<std::uint32_t, int, int, std::size_t>;  // jobs of one kind cost about the same
  struct Lease {
    Task task;
    int rank;
    double overdue;
  };

  static Kind kind_of(const Job& job);
  std::optional<double> cost(const Job& job) const;
  bool look_ahead();
  std::optional<Task> repeat_overdue(int rank, double now);

  JobSource& source_;
  double threads_;
  double patience_;
  double target_seconds_;
  std::uint64_t next_id_ = 1;
  std::optional<Job> upcoming_;
  std::map<std::uint64_t, Lease> leases_;
  std::deque<std::uint64_t> orphans_;
  std::map<Kind, double> costs_;
  double next_search_ = 0;
};

}  // namespace stipple
