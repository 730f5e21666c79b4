#pragma once

#include "dispatch/run.hpp"

namespace stipple {

/// Shows a run's progress on stderr: a bar on a terminal, and a line now and then in a log.
class ProgressDisplay final : public RunObserver {
 public:
  explicit ProgressDisplay(const Study& study);
  ~ProgressDisplay() override { clear(); }

  void started(std::size_t replicates, int ranks, std::size_t threads) override;
  void started_joint_work(const Names& analyses, std::size_t pieces, int ranks, std::size_t threads) override;
  void progressed(double share, const std::optional<Activity>& longest) override;
  void warn(const std::string& warning) override;

 private:
  void clear();
  /// Returns "2 threads in 2 ranks".
  std::string begin(std::size_t count, const char* unit, int ranks, std::size_t threads);
  std::string describe(const Activity& activity) const;

  const Study& study_;
  bool on_terminal_;
  bool bar_shown_ = false;
  double count_ = 0;
  std::string unit_;           // what it counts
  bool is_one_round_ = false;  // whether every replicate has a thread from the start
  double share_ = 0;
  double start_ = 0;
  double next_ = 0;
};

/// The same for the reading of a study's files, if that takes long.
class ReadingDisplay {
 public:
  ReadingDisplay();
  ReadingDisplay(const ReadingDisplay&) = delete;
  ReadingDisplay& operator=(const ReadingDisplay&) = delete;
  ~ReadingDisplay();

  /// The share is NaN if it is not known.
  void operator()(const std::string& what, double share);

 private:
  bool on_terminal_;
  bool is_shown_ = false;
  double start_;
  double next_;
};

}  // namespace stipple
