#pragma once

namespace stipple {

/// From now on SIGTERM, SIGUSR1 and Ctrl-C ask for a stop, and a second Ctrl-C ends the process. Also starts the clock.
void catch_stop_signals();
bool stop_was_requested();

/// Seconds since the first call.
double process_seconds();

}  // namespace stipple
