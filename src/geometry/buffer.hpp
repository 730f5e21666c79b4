#pragma once

#include <span>

#include "geometry/plane.hpp"

namespace stipple {

/// The rings of what lies within `distance` of the segments, as far as that is in the frame or just beyond it. They run
/// as Polygon::rings() gives them. Straight stretches are exact, and arcs are right to a thousandth of the distance,
/// or to a fiftieth if the segments are over 20,000 times as long. Throws InputError if they are a million times so.
std::vector<Ring> rings_within(std::span<const Segment> segments, double distance, const Box& frame);

}  // namespace stipple
