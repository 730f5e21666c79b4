#pragma once

#include <span>

#include "geometry/polygon.hpp"

namespace stipple {

/// Whole coordinates below 2^29. The step is a power of two, so that pixels and their ties stay exact.
class Lattice {
 public:
  explicit Lattice(const Box& box)
      : step_(std::ldexp(1, std::ilogb(std::max(box.width(), box.height())) - 28)),
        origin_{step_ * std::floor(box.x0 / step_), step_ * std::floor(box.y0 / step_)} {}

  double step() const { return step_; }
  Vertex position(Vertex place) const { return 1 / step_ * (place - origin_); }
  Vertex place(Vertex position) const { return origin_ + step_ * position; }

 private:
  double step_;
  Vertex origin_;
};

/// What the edges wind round anticlockwise, on the whole. They may cross and overlap. Their ends are positions on a
/// Lattice, which are rounded, and so are the faces' vertices.
std::vector<Face> wound_faces(std::span<const Segment> edges);

}  // namespace stipple
