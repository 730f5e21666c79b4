#pragma once

#include "load/data_files.hpp"
#include "study/data_source.hpp"

namespace stipple {

struct LoadedData {
  std::shared_ptr<const DataSet> set;
  Provenance provenance;
};

/// Reads a `data` block. `window` may be null if the files give their own. `target` is the coordinate system that
/// the points must be brought into, if any.
LoadedData read_data(const Setting& data, const Setting* window, Scans& scans, PointFiles* files = nullptr,
                     const std::string& target = "");

}  // namespace stipple
