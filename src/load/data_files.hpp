#pragma once

#include <filesystem>

#include "load/projection.hpp"
#include "scripts/script.hpp"

namespace stipple {

/// Where a study's files are, and how to read them.
struct Sources {
  std::filesystem::path directory;
  /// Reads files as version 0.3.0 did, faults and all, so that a folder which it began never mixes two readings.
  bool reads_as_before = false;
  std::vector<ScriptFile> script_files;  ///< As they were stored or sent. These are not read again.
};

/// The keys of a `data` block for a table of any format.
const Names& table_keys();

/// Reads one file of any kind.
PointFile read_point_file(const std::string& path, const Setting& data, const Sources& sources);

/// Reads the files that a `data` block lists, and names their groups.
std::vector<NamedFile> read_point_files(const Setting& data, const Sources& sources);

}  // namespace stipple
