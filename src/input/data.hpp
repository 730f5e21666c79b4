#pragma once

#include <filesystem>

#include "input/point_file.hpp"
#include "study/study.hpp"

namespace stipple {

/// Where a study's files are, and how to read those that this layer cannot.
struct Sources {
  std::filesystem::path directory;
  /// Reads the patterns of an earlier results.h5, given the `data` block.
  std::function<PointFile(const std::filesystem::path&, const Setting&)> read_results;
};

/// Reads a `data` block. `window` may be null if the files give their own.
DataSet read_data(const Setting& data, const Setting* window, const Sources& sources);

/// Reads one file of any kind.
PointFile read_point_file(const std::string& path, const Setting& data, const Sources& sources);

}  // namespace stipple
