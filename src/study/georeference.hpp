#pragma once

#include <string>

#include <tuple>
#include "geometry/plane.hpp"

namespace stipple {

/// The plane in which a study's patterns lie. A system is empty if it is not known.
struct Plane {
  std::string source;  ///< The coordinate system that the points came in.
  std::string system;  ///< The one that they are in now, but for `scale`.
  Box extent;          ///< Of the points, as they came.
  double scale = 1;
  bool is_as_before = false;  ///< Whether files are brought into it as version 0.3.0 did, for a folder that it began.

  /// The system of the coordinates as they are stored.
  std::string stored_system() const { return scale == 1 ? system : ""; }

  static auto members(auto& own) { return std::tie(own.source, own.system, own.extent, own.scale, own.is_as_before); }
};

}  // namespace stipple
