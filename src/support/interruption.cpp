#include "support/interruption.hpp"

#include <atomic>

namespace stipple {
namespace {

std::atomic<bool> is_interrupted = false;

}  // namespace

void interrupt() { is_interrupted = true; }

void check_interruption() {
  if (is_interrupted.load(std::memory_order_relaxed)) throw Interrupted();
}

}  // namespace stipple
