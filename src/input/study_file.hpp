#pragma once

#include "input/data.hpp"

namespace stipple {

/// Reads a study file's settings and applies each --set.
Setting read_study_file(const std::filesystem::path& path, const Names& overrides);

/// Reads the data and validates everything, so that no fault of the input is left to be found by a worker.
Study build_study(Setting root, const Sources& sources);

}  // namespace stipple
