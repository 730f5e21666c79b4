#pragma once

#include <filesystem>

#include "load/own_shapes.hpp"
#include "load/projection.hpp"
#include "load/shape_filter.hpp"
#include "support/error.hpp"

namespace stipple {

/// A pattern whose points are too few, or on one line, to have a window drawn around them; or that lacks a region.
class NoWindow : public InputError {
 public:
  using InputError::InputError;
};

/// Reads `window` settings.
struct WindowReader {
  std::filesystem::path directory;  ///< Where paths start.
  Plane plane;                      ///< Of the points, into which windows are brought.
  bool is_for_simulation = false;
  Names warnings;
  Plane stated;  ///< That of the first window that has stated a system.
  /// If the latest window was an outline of its points: for each of them, whether it touches that. Else nothing.
  std::optional<std::vector<char>> touches;
  bool has_area = true;                     ///< False if that outline had none, so that the window stands in for it.
  bool has_cells = false;                   ///< Whether the latest file was a raster.
  std::optional<Outline> outline;           ///< The window's one file, if prepare() has read it.
  std::map<std::string, std::string> keys;  ///< By pattern, its name under `each` or among that file's polygons.
  bool is_for_region = false;               ///< Then a pattern that has no file or no shape gives NoWindow.
  std::optional<ShapeFilter> filter;        ///< The window's, if prepare() has seen one.

  /// Matches the patterns with their windows, and says whether they all have the same one.
  bool prepare(const Setting& setting, const Naming& naming);
  /// `data` and `name` are those of the pattern whose window it is, if it has one of its own.
  Window read(const Setting& setting, const Pattern* data = nullptr, const std::string& name = "", double scale = 1);
};

/// The union of the faces. `place` is for messages.
Window joined_window(const std::vector<Face>& faces, const std::string& place);

/// The path, with a pattern's name in place of {name}.
std::string path_for_pattern(const Setting& file, const std::string& name, const std::filesystem::path& directory);

}  // namespace stipple
