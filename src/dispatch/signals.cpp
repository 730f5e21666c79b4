#include "dispatch/signals.hpp"

#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>

#include "support/interruption.hpp"

namespace stipple {
namespace {

std::atomic<bool> stop_requested = false;  // a signal handler can reach nothing but a global
std::atomic<int> unsaved_work = 0;

void watch_for_stop(void (*leave)()) {
  constexpr std::chrono::milliseconds tick(50);
  while (!stop_requested) std::this_thread::sleep_for(tick);
  std::this_thread::sleep_for(10 * tick);  // what is nearly done may finish
  interrupt();
  for (int idle = 0; idle < 20; idle = unsaved_work > 0 ? 0 : idle + 1) std::this_thread::sleep_for(tick);
  leave();
}

}  // namespace

UnsavedWork::UnsavedWork() { ++unsaved_work; }

UnsavedWork::~UnsavedWork() { --unsaved_work; }

void catch_stop_signals(void (*leave)()) {
  std::thread(watch_for_stop, leave).detach();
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
