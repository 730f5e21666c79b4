#pragma once

#include "load/data.hpp"

namespace stipple {

/// The `data` block and the window that a file most likely needs, and what they give.
struct FirstLook {
  Setting data;
  std::optional<Setting> window;  ///< Nothing if the file has its own.
  PointFile file;                 ///< In its own coordinates.
  DataIndex patterns;
};

/// Picks the columns of types and of images by their names and their values.
FirstLook take_first_look(const std::string& path, const Sources& sources);

}  // namespace stipple
