#pragma once

#include "formats/point_file.hpp"

namespace stipple {

/// Reads delimited text, GeoJSON or Ripley's .dat format. `options` is the study's `data` block.
PointFile parse_point_file(const std::string& bytes, const std::string& file, const Setting& options);

/// The same from a path, and once for several blocks that differ only in their `filter`. A table is never held whole.
std::vector<PointFile> read_point_text(const std::filesystem::path& path, const std::string& file,
                                       std::span<const Setting> variants, const Reading& reading);

}  // namespace stipple
