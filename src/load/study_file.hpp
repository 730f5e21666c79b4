#pragma once

#include "load/data.hpp"
#include "study/study.hpp"

namespace stipple {

/// Reads a study file's settings.
Setting read_study_file(const std::filesystem::path& path);

/// Reads the data and validates everything, so that no fault of the input is left to be found by a worker.
Study build_study(Setting root, const Sources& sources);

/// The study with its files read as version 0.3.0 did; nothing if that refuses them.
std::optional<Study> build_study_as_before(const Study& study);

}  // namespace stipple
