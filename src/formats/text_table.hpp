#pragma once

#include "formats/point_file.hpp"

namespace stipple {

/// Reads the points of delimited text, with its titles, comments and footers. `options` is the study's `data` block.
PointFile parse_text_table(std::string_view text, const std::string& file, const Setting& options);

}  // namespace stipple
