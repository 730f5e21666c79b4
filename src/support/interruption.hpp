#pragma once

#include <exception>

/// Lets a signal end the long loops of a process's main thread, such as a merge's. They hold no unsaved work.
namespace stipple {

/// Not a std::runtime_error, so that nothing takes it for a fault of a file.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override {
    return "Stopped on a signal; what was finished is saved. Run the same command to go on.";
  }
};

void interrupt();
/// Throws Interrupted once interrupt() has been called.
void check_interruption();

}  // namespace stipple
