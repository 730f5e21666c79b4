#include "dispatch/signals.hpp"

#include <atomic>
#include <chrono>
#include <csignal>

namespace stipple {
namespace {

std::atomic<bool> stop_requested = false;  // a signal handler can reach nothing but a global

}  // namespace

void catch_stop_signals() {
  process_seconds();
  for (const int signal : {SIGTERM, SIGUSR1, SIGINT}) {
    struct sigaction action{};
    action.sa_handler = [](int) { stop_requested = true; };
    action.sa_flags = static_cast<int>(signal == SIGINT ? SA_RESTART | SA_RESETHAND : SA_RESTART);
    sigaction(signal, &action, nullptr);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size then fails the write, like a full disk
}

bool stop_was_requested() { return stop_requested; }

double process_seconds() {
  static const auto start = std::chrono::steady_clock::now();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace stipple
