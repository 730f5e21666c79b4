#pragma once

#include <filesystem>

#include "formats/point_file.hpp"

namespace stipple {

/// The points of AnnData or of a table file, or the patterns of a results file, of which `data` may choose some with
/// `scenario` and `replicate`. `name` is for messages.
PointFile read_hdf5_points(const std::filesystem::path& path, const std::string& name, const Setting& data,
                           const Reading& reading);

}  // namespace stipple
