#pragma once

#include <chrono>
#include <string>

namespace stipple {

/// From now on every long Wait tells this function what it waits for. Any thread may call it.
void report_waits_to(void (*tell)(const std::string&));

/// One wait for something outside the process. Once it has lasted a few seconds it says what for, and a signal ends it.
class Wait {
 public:
  /// `what` follows the words "waiting for".
  explicit Wait(std::string what) : what_(std::move(what)) {}

  /// Sleeps, by default a little longer each time. Throws Interrupted after a signal.
  void pause();
  void pause(double length);
  /// Since it began.
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::string what_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  int pauses_ = 0;
  bool has_told_ = false;
};

}  // namespace stipple
