#pragma once

#include <exception>
#include <optional>
#include <string>

#include "support/waiting.hpp"

namespace stipple {

/// The system has failed an operation on a file, which says nothing about the file's content. It is not a
/// std::runtime_error, so that nothing takes it for damage, for bad input or for a task that cannot be done.
class FileFault : public std::exception {
 public:
  /// `action` is such as "read out/results.h5", and `number` an errno.
  FileFault(std::string action, int number);
  /// One that may pass, and on which another process has given up with this message.
  static FileFault passed_on(std::string message);

  const char* what() const noexcept override { return message_.c_str(); }
  int number() const { return number_; }
  /// Whether it may go away by itself, as when a file server is busy. A missing file or a full disk does not.
  bool may_pass() const { return may_pass(number_); }
  static bool may_pass(int number);

 private:
  friend class Retries;

  std::string action_;
  int number_;
  std::string message_;
  bool is_given_up_ = false;
};

/// The pauses between the tries of one operation, which come to about ten seconds.
class Retries {
 public:
  /// Returns when it is time to try again. Throws the fault if it cannot pass, or if some operation has already used up
  /// its tries on it.
  void after(FileFault fault);

 private:
  std::optional<Wait> wait_;
  double pause_ = 0.01;
};

/// Calls attempt() until it throws no FileFault, or Retries gives up.
template <class Attempt>
auto persistently(Attempt attempt) {
  for (Retries retries;;) {
    try {
      return attempt();
    } catch (const FileFault& fault) {
      retries.after(fault);
    }
  }
}

}  // namespace stipple
