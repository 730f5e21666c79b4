#pragma once

#include <filesystem>

#include "input/projection.hpp"

namespace stipple {

/// Reads `window` settings.
struct WindowReader {
  std::filesystem::path directory;  ///< Where paths start.
  Plane plane;                      ///< Of the points, into which windows are brought.
  bool is_for_simulation = false;
  Names warnings;
  std::string stated_system;  ///< The first that a window has stated.
  /// If the latest window was an outline of its points: for each of them, whether it touches that. Else nothing.
  std::optional<std::vector<char>> touches;

  /// `data` and `name` are those of the pattern whose window it is, if it has one of its own.
  Window read(const Setting& setting, const Pattern* data = nullptr, const std::string& name = "", double scale = 1);
};

/// The union of the faces. `place` is for messages.
Window joined_window(const std::vector<Face>& faces, const std::string& place);

/// The path, with a pattern's name in place of {name}.
std::string path_for_pattern(const Setting& file, const std::string& name);

/// Whether the setting gives every pattern the same window.
bool is_shared_window(const Setting& setting);

}  // namespace stipple
