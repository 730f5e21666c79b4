#pragma once

#include "formats/point_group.hpp"
#include "support/setting.hpp"

namespace stipple {

/// How points lie in their window, which shows when the two have different units.
struct Occupancy {
  Box window;
  Box points;  ///< With those outside.
  std::size_t count = 0;
  std::size_t outside = 0;

  void add(const PointGroup& group);
  void add(const Pattern& pattern);
  /// Whether the points keep to a small part of the window, by more than chance.
  bool is_slight() const;
  /// Whether most points are outside, other than by a window that is cut from among them. `setting` is the window's.
  bool loses_most(const Setting* setting) const;
  /// A sentence that gives both extents.
  std::string describe() const;
};

/// What to do about different units.
inline constexpr std::string_view scale_remedy =
    "If their units differ, as pixels and micrometres do, add `scale` under `window` or `data` to multiply its "
    "coordinates";

}  // namespace stipple
