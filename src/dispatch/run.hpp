#pragma once

#include "dispatch/network.hpp"
#include "load/data.hpp"
#include "store/archive.hpp"

namespace stipple {

struct RunOptions {
  int threads = 1;
  Scope scope;
  Names redo;
  double time_limit = infinity;  ///< In seconds since the process started.
  double checkpoint = 30;
  double worker_timeout = 30;  ///< A rank that is silent for this long is taken to be lost.
};

/// What a run tells the user while it lasts.
class RunObserver {
 public:
  RunObserver() = default;
  RunObserver(const RunObserver&) = delete;
  RunObserver& operator=(const RunObserver&) = delete;
  virtual ~RunObserver() = default;

  virtual void started(std::size_t replicates, int ranks, std::size_t threads) = 0;
  /// The same for the pieces of these analyses' joint work, which may follow the replicates.
  virtual void started_joint_work(const Names& analyses, std::size_t pieces, int ranks, std::size_t threads) = 0;
  /// Called ten times a second, with the share of this run's work that is done, and the item that has run longest.
  virtual void progressed(double share, const std::optional<Activity>& longest) = 0;
  virtual void warn(const std::string& warning) = 0;
};

struct RunResult {
  bool stopped = false;  ///< By a signal or the time limit, with work left.
  std::string reason;    ///< Which of those, as in "on a signal".
  bool merged = false;
  Tally tally;
  std::vector<Failure> failures;  ///< In this run's scope.
};

/// Rank 0's part: takes over the folder and its history, hands out the work, computes too, and merges. If it throws,
/// the caller must dismiss the workers.
RunResult run_master(const std::shared_ptr<Study>& study, const Folder& folder, const RunOptions& options,
                     Network& network, RunObserver& observer);

/// Computes, on this process's cores, the joint work whose replicates are done. False if a signal stopped it.
bool finish_joint_work(const std::shared_ptr<const Study>& study, Archive& archive, RunObserver& observer);

/// Starts the interpreters of a study's scripts for so many threads, and returns their warnings. They print to a log in
/// the folder.
Names start_interpreters(const Study& study, const Folder& folder, int threads);

/// Tells the workers that there is nothing more to do.
void dismiss_workers(Network& network);

/// Any other rank's part. Returns its exit status.
int run_worker(const RunOptions& options, Network& network);

/// Builds a study again from what was stored or sent of it, and checks that its files are unchanged.
Study rebuild_study(const std::string& config, const Sources& sources, const std::vector<std::uint64_t>& contents,
                    const std::string& name, bool may_read_as_before = true);

}  // namespace stipple
