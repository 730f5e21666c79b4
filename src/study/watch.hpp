#pragma once

#include <atomic>
#include <chrono>
#include <mutex>

#include "study/record.hpp"

namespace stipple {

/// The item that a job is computing.
struct Activity {
  RecordKey key;
  double share = 0;
  double seconds = 0;          ///< Since it began.
  std::uint32_t finished = 0;  ///< The job's items before it.
};

/// Lets other threads see how far one thread's job has come.
class Watch {
 public:
  /// Returns where the item's outermost Stage is to write.
  std::atomic<double>& begin(const RecordKey& key, std::uint32_t finished) {
    const std::scoped_lock lock(mutex_);
    activity_ = Activity{.key = key, .finished = finished};
    start_ = Clock::now();
    share_ = 0;
    return share_;
  }
  void end() {
    const std::scoped_lock lock(mutex_);
    activity_.reset();
  }
  std::optional<Activity> look() const {
    const std::scoped_lock lock(mutex_);
    if (!activity_) return std::nullopt;
    return Activity{activity_->key, share_, std::chrono::duration<double>(Clock::now() - start_).count(),
                    activity_->finished};
  }

 private:
  using Clock = std::chrono::steady_clock;

  mutable std::mutex mutex_;
  std::optional<Activity> activity_;
  Clock::time_point start_;
  std::atomic<double> share_ = 0;
};

}  // namespace stipple
