#pragma once

#include <filesystem>
#include <functional>

#include "scripts/script.hpp"

namespace stipple {

/// Where a study's files are, and how to read them.
struct Sources {
  std::filesystem::path directory;
  /// Reads files as version 0.3.0 did, faults and all, so that a folder which it began never mixes two readings.
  bool reads_as_before = false;
  std::vector<ScriptFile> script_files;  ///< As they were stored or sent. These are not read again.
  std::filesystem::path spool;           ///< The folder in which processes share their scans, if any.
  bool writes_spool = false;             ///< If not, a scan that is not there is made for this process alone.
  int threads = 1;
  /// Told on the main thread what is being done, and what share of it is done.
  std::function<void(const std::string& what, double share)> progress = [](const std::string&, double) {};
};

}  // namespace stipple
