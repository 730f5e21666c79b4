#pragma once

#include "formats/point_file.hpp"

namespace stipple {

/// Reads the format of R's package spatial: the count, a title, the four limits and a scale, then the points. Gives
/// nothing if the text does not start like that.
std::optional<PointFile> parse_ripley_file(std::string_view text, const std::string& file);

bool starts_like_ripley_file(std::string_view text);

}  // namespace stipple
