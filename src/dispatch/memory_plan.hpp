#pragma once

#include "study/study.hpp"
#include "support/memory.hpp"

namespace stipple {

/// Roughly the memory that a run of a study takes. It must be made in a process that holds the study.
class MemoryPlan {
 public:
  explicit MemoryPlan(const Study& study);

  /// Beside its threads. The merge comes when they are done, and so has the room of one.
  double process_bytes() const { return process_ + std::max(merge_ - thread_bytes(), 0.0); }
  /// At work on the largest pattern.
  double thread_bytes() const { return jobs_.at(0); }

  struct Fit {
    int threads;
    std::string remark;  ///< Why they are fewer than were wanted, or that even one may not fit; else empty.
  };
  /// For one of so many processes on this machine.
  Fit fit(int wanted, int processes, const MemoryLimit& limit = MemoryLimit::find()) const;

 private:
  double process_;
  double merge_;
  std::vector<double> jobs_;  // the largest that can run at once, in descending order
};

}  // namespace stipple
