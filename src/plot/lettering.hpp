#pragma once

#include <string>
#include <string_view>

#include "support/text.hpp"

/// SVG does not lay out text, so plots measure and break it themselves. Widths are in pixels, at the font size of 12.
namespace stipple {

/// Close for Helvetica and Arial, and rather too large than too small.
double text_width(std::string_view text);
double widest(const Names& texts);
/// The text, ending in an ellipsis if it would be wider.
std::string clipped(std::string_view text, double width);
/// At most three lines, broken at spaces where there are any.
Names wrapped(std::string_view text, double width);

}  // namespace stipple
