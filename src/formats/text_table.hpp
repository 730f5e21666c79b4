#pragma once

#include "formats/point_file.hpp"

namespace stipple {

/// Adds the next lines of a text to a string, or says that there are none.
using MoreLines = std::function<bool(std::string& text)>;

/// A text of which only the first lines are held.
struct LongText {
  std::string_view head;                 ///< All of it, or whole lines that are enough to show its format.
  std::function<MoreLines()> open_rest;  ///< Called for each pass. Empty if there is no more.
};

/// As parse_text_table(), for each of several blocks that differ only in their `filter`.
std::vector<PointFile> read_text_table(const LongText& text, const std::string& file, std::span<const Setting> variants,
                                       const Reading& reading);

/// Reads the points of delimited text, with its titles, comments and footers. `options` is the study's `data` block.
PointFile parse_text_table(std::string_view text, const std::string& file, const Setting& options);

}  // namespace stipple
