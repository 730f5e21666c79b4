#pragma once

#include <filesystem>
#include <string>

namespace stipple {

/// The most memory that a process may count on, with the others of its job on this machine.
struct MemoryLimit {
  double bytes = 0;
  std::string origin;   ///< Such as "the SLURM job".
  bool is_own = false;  ///< Whether it is for this process alone.

  /// The least of the machine's, its cgroups', SLURM's and `ulimit`'s. `root` is where /proc and /sys are.
  static MemoryLimit find(const std::filesystem::path& root = "/");
};

/// "310 MB", or "2.4 GB".
std::string bytes_text(double bytes);

}  // namespace stipple
