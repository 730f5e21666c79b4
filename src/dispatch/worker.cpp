#include <fmt/format.h>
#include <unistd.h>

#include "dispatch/crew.hpp"
#include "dispatch/memory_plan.hpp"
#include "dispatch/run.hpp"
#include "dispatch/signals.hpp"
#include "formats/yaml.hpp"
#include "load/study_file.hpp"
#include "scripts/pool.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

/// The master may be silent while it reads data or scans parts, so it gets longer than a worker does.
constexpr double master_patience = 20;

void require_folder(const Setup& setup) {
  const fs::path token = fs::path(setup.folder) / setup.token;
  for (Wait wait("the output folder to appear."); !is_there(token); wait.pause(0.1)) {
    if (wait.seconds() > 3) {
      std::array<char, 256> host{};
      gethostname(host.data(), host.size() - 1);
      throw InputError(
          fmt::format("the host {} cannot see the output folder {}.\nChoose, with -o, a folder on a file system that "
                      "all nodes share.",
                      host.data(), setup.folder));
    }
    names_in(setup.folder);  // makes a network file system look again
  }
}

class WorkerRank {
 public:
  WorkerRank(RunOptions options, Network& network) : options_(std::move(options)), network_(network) {}

  int run() {
    while (!status_) {
      try {
        step();
      } catch (const Interrupted&) {
        give_up(Tag::stopping, "");
      } catch (const FileFault& fault) {
        give_up(fault.may_pass() ? Tag::fault : Tag::refusal, fault.what());
      } catch (const std::exception& error) {
        give_up(Tag::refusal, error.what());
      }
    }
    return *status_;
  }

 private:
  struct Shift {
    UnsavedWork unsaved;
    Crew crew;
    PartWriter writer;

    Shift(const std::shared_ptr<const Study>& study, const Setup& setup, const RunOptions& options)
        : crew(study, options.threads), writer({setup.folder}, *study, options.checkpoint, setup.run) {}
  };

  /// The master reports the cause, so that the user sees one message. The worker then waits to be dismissed.
  void give_up(Tag tag, const std::string& cause) {
    try {
      if (shift_) shift_->writer.write();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the first cause is the one to report
    }
    shift_.reset();
    network_.send(0, tag, cause);
    if (std::exchange(owes_answer_, false)) network_.send(0, Tag::saved);
  }

  void step() {
    const double now = process_seconds();
    // Time that this process spent suspended, as its whole job may have been, is not the master's silence.
    if (const double gap = now - std::exchange(stepped_, now); gap > options_.worker_timeout)
      heard_ = std::min(heard_ + gap, now);
    if (const std::optional<Message> message = network_.receive()) {
      heard_ = now;
      pause_ = 0;
      owes_answer_ = message->tag == Tag::setup || message->tag == Tag::save;
      take(*message);
      owes_answer_ = false;
    } else {
      // An answer is due only just after a report, and no task comes while every thread has one.
      const double longest = tasks_ == options_.threads ? 20e-3 : now - reported_ < 0.01 ? 200e-6 : 5e-3;
      pause_ = std::clamp(2 * pause_, 50e-6, longest);
    }
    if (stop_was_requested() && !stopping_) {
      stopping_ = true;
      network_.send(0, Tag::stopping);
      save();
    }
    if (now >= next_heartbeat_) {
      network_.send(0, Tag::heartbeat, pack(shift_ ? shift_->crew.activities() : std::vector<Activity>{}));
      next_heartbeat_ = now + std::min(options_.worker_timeout / 10, 3.0);
    }
    if (now - heard_ > master_patience * options_.worker_timeout) {
      network_.set_abandoned(true);
      status_ = 3;
      save();
    }
    if (!shift_) {
      std::this_thread::sleep_for(std::chrono::duration<double>(pause_));
      return;
    }
    collect(pause_);
    if (shift_) shift_->writer.write_if_due();
  }

  void collect(double seconds) {
    if (!shift_) return;
    for (const Report& report : shift_->crew.collect(shift_->writer, seconds)) {
      network_.send(0, Tag::report, pack(report));
      --tasks_;
      reported_ = process_seconds();
      pause_ = 0;
    }
  }

  void save() {
    collect(0);
    if (shift_) shift_->writer.write();
  }

  void take(const Message& message) {
    if (message.tag == Tag::setup) {
      Setup setup;
      unpack(message.bytes, setup);
      require_folder(setup);
      kernels::active();
      Study study = rebuild_study(
          setup.config,
          {setup.directory, false, setup.script_files, Folder{setup.folder}.spool(), true, options_.threads},
          setup.contents, "the study");
      study.history = setup.history;
      options_.threads = MemoryPlan(study).fit(options_.threads, network_.neighbours()).threads;
      start_interpreters(study, {setup.folder}, options_.threads);
      shift_.emplace(std::make_shared<const Study>(std::move(study)), setup, options_);
      network_.send(0, Tag::ready, std::to_string(options_.threads));
      heard_ = process_seconds();
    } else if (message.tag == Tag::task && shift_) {
      Task task;
      unpack(message.bytes, task);
      shift_->crew.give(std::move(task));
      if (++tasks_ == options_.threads) pause_ = 10e-3;
    } else if (message.tag == Tag::save) {
      save();
      network_.send(0, Tag::saved);
    } else if (message.tag == Tag::dismiss) {
      network_.set_abandoned(!message.bytes.empty());
      shift_.reset();
      status_ = 0;  // the master's status is the run's
    }
  }

  RunOptions options_;
  Network& network_;
  std::optional<Shift> shift_;
  std::optional<int> status_;
  bool stopping_ = false;
  bool owes_answer_ = false;
  int tasks_ = 0;  // that the crew has not reported
  double heard_ = process_seconds();
  double stepped_ = heard_;
  double reported_ = 0;
  double next_heartbeat_ = 0;
  double pause_ = 0;
};

}  // namespace

int run_worker(const RunOptions& options, Network& network) { return WorkerRank(options, network).run(); }

Names start_interpreters(const Study& study, const Folder& folder, int threads) {
  return start_scripts(study.scripts, std::min<std::size_t>(threads, study.unit_count()),
                       fs::absolute(folder.logs() / (unique_name() + ".log")));
}

Study rebuild_study(const std::string& config, const Sources& sources, const std::vector<std::uint64_t>& contents,
                    const std::string& name, bool may_read_as_before) {
  Study study = build_study(parse_yaml(config, name), sources);
  if (may_read_as_before && Manifest::of(study).all_contents() != contents) {
    if (std::optional<Study> before = build_study_as_before(study)) study = std::move(*before);
  }
  study.config = config;
  if (Manifest::of(study).all_contents() != contents) {
    throw InputError(
        fmt::format("{}: a file of points, windows or covariates under {} has changed since the run started.\nPut it "
                    "back, or run the "
                    "study into a new folder.",
                    name, sources.directory.string()));
  }
  return study;
}

}  // namespace stipple
