#pragma once

#include <optional>

#include "geometry/window.hpp"

namespace stipple {

/// What no empty disc of some radius covers: the closing of a pattern by that disc, or its alpha hull.
struct Closing {
  /// Nothing if it has no area. Its arcs are drawn as chords, which lie within 1/500 of the radius outside it.
  std::optional<Window> window;
  /// By point, whether an empty disc touches it. The others lie inside the window.
  std::vector<char> touches;
};

/// Throws InputError if the radius is too small beside the points' spacing to give a usable window.
Closing close_by_disc(const Pattern& pattern, double radius);

}  // namespace stipple
