#pragma once

namespace stipple {

/// From now on SIGTERM, SIGUSR1 and Ctrl-C ask for a stop, and a second Ctrl-C ends the process. Also starts the clock.
/// Soon after a signal the main thread's long loops are interrupted. If the process is still there a second later, and
/// holds no UnsavedWork, `leave` is called to end it: every file is written so that this harms nothing.
void catch_stop_signals(void (*leave)());
bool stop_was_requested();

/// While one lives, a signal never ends the process.
class UnsavedWork {
 public:
  UnsavedWork();
  UnsavedWork(const UnsavedWork&) = delete;
  UnsavedWork& operator=(const UnsavedWork&) = delete;
  ~UnsavedWork();
};

/// Seconds since the first call.
double process_seconds();

}  // namespace stipple
