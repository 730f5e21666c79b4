#pragma once

#include <atomic>
#include <cstddef>

/// How far the work on this thread has come. Long loops deep in the code report it without knowing who listens, so the
/// listener is kept for each thread. Nothing that is computed may depend on it.
namespace stipple {

/// While it lives, reports on this thread fill a stretch of the enclosing stage.
class Stage {
 public:
  /// The outermost one. `share` only rises.
  explicit Stage(std::atomic<double>& share);
  Stage(double from, double to);
  /// The stretch of one among equal parts.
  static Stage part(std::size_t index, std::size_t count) {
    return {static_cast<double>(index) / static_cast<double>(count),
            static_cast<double>(index + 1) / static_cast<double>(count)};
  }
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  /// Reports that the stage is done.
  ~Stage();

  /// Says what share of the innermost stage is done.
  static void report(double share);

 private:
  const Stage* outer_;
  std::atomic<double>* share_ = nullptr;
  double start_ = 0;
  double span_ = 1;
};

}  // namespace stipple
