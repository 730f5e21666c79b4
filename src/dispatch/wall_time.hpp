#pragma once

#include <functional>
#include <optional>
#include <string>

#include "support/numbers.hpp"

namespace stipple {

/// The end of this process's SLURM job, if it is in one. The end moves when a job is extended or suspended, and the
/// environment does not follow it, so SLURM is asked again before that is believed.
class WallTime {
 public:
  explicit WallTime(const std::function<void(const std::string&)>& warn);

  /// Whether just enough time is left to save.
  bool is_nearly_over();

 private:
  void plan(std::optional<double> left);

  bool is_known_ = false;
  double margin_ = 0;
  double deadline_ = infinity;  // in process_seconds(); while the end is not known, when to ask again
  bool is_over_ = false;
};

}  // namespace stipple
