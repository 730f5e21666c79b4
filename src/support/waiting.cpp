#include "support/waiting.hpp"

#include <algorithm>
#include <atomic>
#include <thread>
#include <utility>

#include "support/interruption.hpp"

namespace stipple {
namespace {

/// Longer than it takes to see that another machine's process lives.
constexpr double quiet_seconds = 4;

std::atomic<void (*)(const std::string&)> wait_reporter = nullptr;

}  // namespace

void report_waits_to(void (*tell)(const std::string&)) { wait_reporter = tell; }

void Wait::pause() { pause(std::min(0.01 * ++pauses_, 0.5)); }

void Wait::pause(double length) {
  for (const double end = seconds() + length; seconds() < end;) {
    if (seconds() > 0.3) check_interruption();  // what is saved after a signal gets its first few tries too
    if (const auto tell = wait_reporter.load(); tell && seconds() > quiet_seconds && !std::exchange(has_told_, true))
      tell("waiting for " + what_);
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(end - seconds(), 0.1)));
  }
}

}  // namespace stipple
