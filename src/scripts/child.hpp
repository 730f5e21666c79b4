#pragma once

#include <sys/types.h>

#include <filesystem>
#include <span>
#include <stdexcept>

#include "support/text.hpp"

namespace stipple {

/// A program that answers requests: it reads them from its descriptor 3, and writes to 4. It has a process group and a
/// temporary folder of its own. A watching shell ends that group and removes the folder as soon as this process lets go
/// of them, even if it is killed.
class Child {
 public:
  /// It has ended, or has not answered in time. It cannot be used again.
  class Lost : public std::runtime_error {
   public:
    using std::runtime_error::runtime_error;
  };

  /// Makes the folder.
  Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  const std::filesystem::path& folder() const { return folder_; }
  /// Throws std::system_error if the program cannot be run.
  void start(const Names& words);
  bool is_alive() const;

  /// Allows so much time for all that is written and read from now on. Time spent suspended does not count.
  void allow(double seconds) { allowed_ = left_ = seconds; }
  void write(std::span<const char> bytes);
  void read(std::span<char> bytes);
  /// What it has printed since this was last called. Of a flood, only the start and the end are kept.
  std::string take_output();

  /// Ends every child, and starts none from now on.
  static void end_all();

 private:
  /// Waits until the descriptor is ready, and meanwhile takes what the program prints.
  void await(int descriptor, short event);
  bool drain();
  [[noreturn]] void lose();
  void end();

  std::filesystem::path folder_;
  pid_t watcher_ = 0;
  pid_t program_ = 0;
  int lifeline_ = -1;
  int requests_ = -1;
  int requests_end_ = -1;  // the program's. While it is open here too, a write never raises SIGPIPE
  int replies_ = -1;
  int printed_ = -1;
  double allowed_ = 0;
  double left_ = 0;
  std::string output_;
  std::size_t left_out_ = 0;
};

}  // namespace stipple
