#pragma once

#include "load/data_files.hpp"
#include "study/data_source.hpp"

namespace stipple {

/// Reads a `data` block. `window` may be null if the files give their own. `target` is the coordinate system that
/// the points must be brought into, if any.
DataSet read_data(const Setting& data, const Setting* window, const Sources& sources, const std::string& target = "");

}  // namespace stipple
