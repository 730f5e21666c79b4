#pragma once

#include "dispatch/run.hpp"

namespace stipple {

/// Shows a run's progress on stderr: a bar on a terminal, and a line now and then in a log.
class ProgressDisplay final : public RunObserver {
 public:
  explicit ProgressDisplay(const Study& study);
  ~ProgressDisplay() override { clear(); }

  void started(std::size_t replicates, int ranks, std::size_t threads) override;
  void progressed(double share, const std::optional<Activity>& longest) override;
  void warn(const std::string& warning) override;

 private:
  void clear();
  std::string describe(const Activity& activity) const;

  const Study& study_;
  bool on_terminal_;
  bool bar_shown_ = false;
  double replicates_ = 0;
  bool is_one_round_ = false;  // whether every replicate has a thread from the start
  double share_ = 0;
  double start_ = 0;
  double next_ = 0;
};

}  // namespace stipple
