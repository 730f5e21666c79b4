#pragma once

#include <optional>

#include "geometry/window.hpp"

namespace stipple {

/// A sparse window with its distant faces moved together. Points that cannot feel one another across the gaps behave in
/// it as they did, and it fills its box, which the quickest chains need.
class Packing {
 public:
  /// Distances up to `gap` stay as they are, and longer ones stay longer than that. Nothing if it would gain little.
  static std::optional<Packing> of(const Window& window, double gap);

  const Window& window() const { return window_; }
  Pattern pack(Pattern pattern) const { return moved(std::move(pattern), &Group::home, &Group::packed); }
  Pattern unpack(Pattern pattern) const { return moved(std::move(pattern), &Group::packed, &Group::home); }

 private:
  /// Faces that move together. Its boxes have a margin of half the gap, so no two groups' overlap.
  struct Group {
    Box home;
    Box packed;
  };

  /// Sets the groups in rows of this width, and returns the area of the box around them.
  double shelve(double width);
  /// The shift that takes a place, and all of its group, from one kind of box to the other.
  Vertex shift(Vertex place, Box Group::* from, Box Group::* to) const;
  Pattern moved(Pattern pattern, Box Group::* from, Box Group::* to) const;

  std::vector<Group> groups_;
  Window window_;
};

}  // namespace stipple
