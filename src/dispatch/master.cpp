#include <fmt/format.h>

#include "dispatch/crew.hpp"
#include "dispatch/run.hpp"
#include "dispatch/signals.hpp"
#include "dispatch/wall_time.hpp"
#include "store/merge.hpp"
#include "store/succession.hpp"
#include "study/sample_plans.hpp"
#include "support/error.hpp"

#include <cstring>

namespace stipple {
namespace {

namespace fs = std::filesystem;

/// The master's view of the other ranks, and of its own threads as rank 0.
class Master {
 public:
  Master(const std::shared_ptr<const Study>& study, const Folder& folder, const RunOptions& options, Network& network,
         RunObserver& observer, std::size_t records_before)
      : study_(*study),
        folder_(folder),
        options_(options),
        network_(network),
        observer_(observer),
        run_{seconds_since_1970(), options.scope.shard, records_before},
        crew_(study, options.threads),
        writer_(folder, *study, options.checkpoint, run_),
        ranks_(network.size()),
        idle_(options.threads, 0),
        threads_(options.threads) {}

  /// Every rank must see the folder and read the same data before any work starts.
  void assemble() {
    if (network_.size() == 1) return;
    const fs::path token = folder_.path / (".stipple-" + unique_name() + ".partial");
    write_file(token, "\n");
    const std::string setup =
        pack(Setup{study_.config, study_.directory, fs::absolute(folder_.path), token.filename(),
                   Manifest::of(study_).all_contents(), run_, study_.history, study_.script_files});
    for (int rank = 1; rank < network_.size(); ++rank) {
      network_.send(rank, Tag::setup, setup);
      ranks_[rank] = {.heard = 3 * process_seconds(), .answers_due = 1};  // it reads the data as we did
    }
    while (is_awaiting() && !must_stop()) exchange();
    try_to_remove(token);
    if (fault_) throw FileFault(*fault_);
    if (!refusal_.empty()) throw InputError(refusal_);
  }

  /// Works until nothing is missing that has not failed. A lost rank may take unsaved work with it, so the folder has
  /// the last word. Returns false if it was stopped first.
  bool work(Archive& archive, bool with_replicates = true) {
    while (true) {
      const std::unique_ptr<Round> round = next_round(archive, with_replicates);
      Round& plan = *round;
      if (plan.size() == 0) return true;
      if (must_stop()) return false;
      const std::pair left(&typeid(plan), plan.size());
      fruitless_rounds_ = left == left_before_ ? fruitless_rounds_ + 1 : 0;
      if (fruitless_rounds_ == 3) {
        throw std::runtime_error("finished work keeps vanishing from " + folder_.parts().string() +
                                 ".\nCheck that nothing else removes or damages files there.");
      }
      left_before_ = left;
      const UnsavedWork unsaved;
      try {
        run_round(plan);
      } catch (...) {
        save_all();
        throw;
      }
      save_all();
      if (fault_) throw FileFault(*fault_);
      if (!refusal_.empty()) throw std::runtime_error(refusal_);
      if (must_stop() && plan.progress({}) < 1) return false;
      archive.refresh();
      for (const std::string& warning : archive.take_warnings()) observer_.warn(warning);
      // A failure that was lost with its rank must happen again, or nobody would hear of it.
      std::erase_if(failed_, [&](const RecordKey& key) { return !archive.has_failed(key); });
    }
  }

  /// Empty if there is none.
  std::string_view reason_to_stop() {
    if (stop_was_requested() || worker_stopped_) return "on a signal";
    if (process_seconds() >= options_.time_limit) return "at --time-limit";
    return wall_time_.is_nearly_over() ? "since the SLURM job's time is nearly over" : "";
  }

 private:
  struct Rank {
    double heard = 0;
    int answers_due = 0;
    bool lost = false;
    int idle_while_lost = 0;           // threads
    std::vector<Activity> activities;  // as of its last heartbeat, unless it has reported since
  };

  bool must_stop() { return !refusal_.empty() || !reason_to_stop().empty(); }
  bool is_awaiting() const {
    return std::ranges::any_of(ranks_, [](const Rank& rank) { return rank.answers_due > 0 && !rank.lost; });
  }

  std::unique_ptr<Round> announced(std::unique_ptr<JointRound> round) {
    observer_.started_joint_work(round->names(), round->size(), network_.size(), threads_);
    has_announced_ = true;
    return round;
  }

  /// Shared samples come first. Other joint work waits for the replicates, and of several shards is for the last to
  /// finish.
  std::unique_ptr<Round> next_round(Archive& archive, bool with_replicates) {
    if (!with_replicates) {
      std::unique_ptr<JointRound> joint = next_joint_round(study_, archive, failed_);
      return joint->size() > 0 ? announced(std::move(joint)) : std::move(joint);
    }
    if (auto samples = std::make_unique<SamplePlan>(study_, archive, options_.scope, failed_); samples->size() > 0)
      return announced(std::move(samples));
    auto plan = std::make_unique<Plan>(study_, archive, options_.scope, threads_, failed_);
    if (plan->size() == 0 && options_.scope.shards > 1 && !archive.tally().awaits_replicates()) {
      archive.check_all();
      for (const std::string& warning : archive.take_warnings()) observer_.warn(warning);
    }
    if (plan->size() == 0 && (options_.scope.shards == 1 || !archive.tally().awaits_replicates())) {
      if (auto joint = next_joint_round(study_, archive, failed_); joint->size() > 0)
        return announced(std::move(joint));
    }
    if (plan->size() > 0 ? !std::exchange(has_begun_replicates_, true) : !has_announced_ && !has_begun_replicates_)
      observer_.started(plan->size(), network_.size(), threads_);
    return plan;
  }

  void run_round(Round& plan) {
    // Ids go on from round to round, since a rank that was thought lost may yet report an old task.
    round_ += std::uint64_t{1} << 40;
    Scheduler& scheduler = scheduler_.emplace(plan, threads_, options_.worker_timeout);
    while (!scheduler.is_finished() && !must_stop()) {
      hand_out(scheduler);
      writer_.write_if_due();
      exchange();
      if (process_seconds() >= next_look_) show_progress(plan);
    }
  }

  void show_progress(const Round& plan) {
    next_look_ = process_seconds() + 0.1;
    std::vector<Activity> running = crew_.activities();
    for (const Rank& rank : ranks_) {
      if (!rank.lost) append(running, rank.activities);
    }
    observer_.progressed(
        plan.progress(running),
        running.empty() ? std::nullopt : std::optional(std::ranges::max(running, {}, &Activity::seconds)));
  }

  void hand_out(Scheduler& scheduler) {
    for (; !idle_.empty(); idle_.pop_front()) {
      const int rank = idle_.front();
      if (ranks_[rank].lost) {
        ++ranks_[rank].idle_while_lost;
        continue;
      }
      std::optional<Task> task = scheduler.assign(rank, process_seconds());
      if (!task) return;
      task->id += round_;
      if (rank == 0) {
        crew_.give(std::move(*task));
      } else {
        network_.send(rank, Tag::task, pack(*task));
      }
    }
  }

  void take_report(int rank, Report report) {
    idle_.push_back(rank);
    append(failed_, report.failed);
    report.id -= round_;
    if (scheduler_) scheduler_->complete(std::move(report));
  }

  /// Takes what has arrived, sleeping a little if nothing has. MPI cannot wake a thread, so it is polled.
  void exchange() {
    bool busy = false;
    for (int taken = 0; taken < 64; ++taken) {
      std::optional<Message> message = network_.receive();
      if (!message) break;
      take_message(*message);
      busy = true;
    }
    // Each look interrupts a thread here, and each pause may keep one waiting elsewhere. This balances the two.
    const auto elsewhere = static_cast<double>(std::max<std::size_t>(threads_ - options_.threads, 1));
    pause_ = busy ? 0 : std::clamp(2 * pause_, 50e-6, std::max(2e-3 / std::sqrt(elsewhere), 500e-6));
    for (Report& report : crew_.collect(writer_, network_.size() > 1 ? pause_ : 0.02))
      take_report(0, std::move(report));
    if (process_seconds() >= next_roll_call_) roll_call();
  }

  void take_message(const Message& message) {
    Rank& rank = ranks_[message.rank];
    rank.heard = process_seconds();
    if (rank.lost) take_back(message.rank);
    if (message.tag == Tag::report) {
      Report report;
      unpack(message.bytes, report);
      take_report(message.rank, std::move(report));
      rank.activities.clear();
    } else if (message.tag == Tag::heartbeat) {
      unpack(message.bytes, rank.activities);
    } else if (message.tag == Tag::ready) {
      const int threads = std::stoi(message.bytes);
      idle_.insert(idle_.end(), threads, message.rank);
      threads_ += threads;
    } else if ((message.tag == Tag::refusal || message.tag == Tag::fault) && refusal_.empty()) {
      refusal_ = fmt::format("rank {}: {}", message.rank, message.bytes);
      if (message.tag == Tag::fault) fault_ = FileFault::passed_on(refusal_);
    }
    worker_stopped_ |= message.tag == Tag::stopping;
    if (message.tag == Tag::ready || message.tag == Tag::saved) rank.answers_due = std::max(rank.answers_due - 1, 0);
  }

  /// A rank may only have been held up, as by a busy file system.
  void take_back(int number) {
    ranks_[number].lost = false;
    idle_.insert(idle_.end(), std::exchange(ranks_[number].idle_while_lost, 0), number);
    network_.set_abandoned(std::ranges::any_of(ranks_, &Rank::lost));
    observer_.warn(fmt::format("rank {} answers again, and gets work again.", number));
  }

  void roll_call() {
    const double now = process_seconds();
    // If this process was itself held up, the others' messages are still in the queue.
    const double held_up = std::max(0.0, now - next_roll_call_);
    next_roll_call_ = now + options_.worker_timeout / 10;
    for (int number = 1; number < network_.size(); ++number) {
      Rank& rank = ranks_[number];
      if (rank.lost) continue;
      rank.heard += held_up;
      network_.send(number, Tag::heartbeat);
      if (now - rank.heard < options_.worker_timeout) continue;
      rank.lost = true;
      network_.set_abandoned(true);
      if (scheduler_) scheduler_->lose(number);
      observer_.warn(fmt::format("rank {} has been silent for {:g} s; its work goes to the others.", number,
                                 options_.worker_timeout));
    }
  }

  /// A fault in one process keeps no other from saving.
  void save_all() {
    scheduler_.reset();
    for (int rank = 1; rank < network_.size(); ++rank) {
      ++ranks_[rank].answers_due;
      network_.send(rank, Tag::save);
    }
    std::exception_ptr fault;
    const auto attempt = [&](const auto& step) {
      try {
        step();
      } catch (const std::exception&) {
        if (!fault) fault = std::current_exception();
      }
    };
    attempt([&] {
      for (Report& report : crew_.collect(writer_, 0)) take_report(0, std::move(report));
    });
    attempt([&] { writer_.write(); });
    while (is_awaiting()) attempt([&] { exchange(); });
    if (fault) std::rethrow_exception(fault);
  }

  const Study& study_;
  const Folder& folder_;
  const RunOptions& options_;
  Network& network_;
  RunObserver& observer_;
  RunFacts run_;
  WallTime wall_time_{[this](const std::string& warning) { observer_.warn(warning); }};
  Crew crew_;
  PartWriter writer_;
  std::vector<Rank> ranks_;
  std::deque<int> idle_;  // a rank for each of its idle threads
  std::size_t threads_;
  std::optional<Scheduler> scheduler_;
  std::uint64_t round_ = 0;
  std::vector<RecordKey> failed_;
  std::string refusal_;
  std::optional<FileFault> fault_;  // if that is why
  bool worker_stopped_ = false;
  double pause_ = 0;
  double next_look_ = 0;
  double next_roll_call_ = process_seconds();
  std::pair<const std::type_info*, std::size_t> left_before_;  // the kind of round, and its size
  bool has_announced_ = false;
  bool has_begun_replicates_ = false;
  int fruitless_rounds_ = 0;
};

}  // namespace

void dismiss_workers(Network& network) {
  // Without MPI's closing handshake the first rank to leave ends the job, so then they stay until the master exits.
  if (network.is_abandoned()) return;
  for (int rank = 1; rank < network.size(); ++rank) network.send(rank, Tag::dismiss);
}

bool finish_joint_work(const std::shared_ptr<const Study>& study, Archive& archive, RunObserver& observer) {
  if (next_joint_round(*study, archive)->size() == 0) return true;
  Network alone(true);
  const RunOptions options{.threads = alone.cores()};
  make_folder(archive.folder().parts());
  return Master(study, archive.folder(), options, alone, observer, archive.count_records()).work(archive, false);
}

RunResult run_master(const std::shared_ptr<Study>& study, const Folder& folder, const RunOptions& options,
                     Network& network, RunObserver& observer) {
  try {
    make_folder(folder.parts());
  } catch (const FileFault& fault) {
    if (fault.may_pass()) throw;
    throw InputError(fmt::format("cannot make the folder {}: {}.\nChoose another with -o.", folder.path.string(),
                                 std::strerror(fault.number())));
  }
  FolderLock lock(folder, [&](const std::string& warning) { observer.warn(warning); });
  for (const std::string& warning : claim_folder(*study, folder, options.scope, options.redo, lock))
    observer.warn(warning);
  Archive archive(folder, Manifest::of(*study), study.get(), Archive::Care::set_aside, options.scope);
  for (const std::string& warning : archive.take_warnings()) observer.warn(warning);

  const std::string shard = std::to_string(options.scope.shard);
  const fs::path stall_mark = folder.path / Folder::stall_mark_name(shard);
  const fs::path failure_mark = folder.path / Folder::failure_mark_name(shard);
  for (const fs::path& mark : {stall_mark, failure_mark}) remove_file(mark);
  const std::size_t records_before = archive.count_records(options.scope);

  RunResult result;
  {
    Master master(study, folder, options, network, observer, archive.count_records());
    master.assemble();
    result.stopped = !master.work(archive);
    result.reason = master.reason_to_stop();
  }
  dismiss_workers(network);
  archive.refresh();
  if (result.stopped && archive.count_records(options.scope) == records_before) write_file(stall_mark, "");
  result.tally = archive.tally();
  result.failures = archive.failures();
  std::erase_if(result.failures, [&](const Failure& failure) {
    return !failure.key.is_joint() && !options.scope.holds(*study, failure.key.scenario, failure.key.replicate);
  });
  if (!result.stopped && !result.failures.empty()) write_file(failure_mark, "");
  // A stop must be quick, and of several shards only the last to finish merges.
  std::vector<RecordKey> failed;
  for (const Failure& failure : result.failures) failed.push_back(failure.key);
  result.merged = !result.stopped &&
                  (options.scope.shards == 1 ||
                   (!result.tally.awaits_replicates() && next_joint_round(*study, archive, failed)->size() == 0));
  if (result.merged) {
    for (const std::string& warning : merge(*study, folder, lock, options.scope.shards == 1 ? &archive : nullptr))
      observer.warn(warning);
  }
  return result;
}

}  // namespace stipple
