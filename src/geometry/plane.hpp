#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace stipple {

struct Vertex {
  double x = 0;
  double y = 0;

  bool operator==(const Vertex&) const = default;
};

inline Vertex operator-(Vertex a, Vertex b) { return {a.x - b.x, a.y - b.y}; }
inline Vertex operator+(Vertex a, Vertex b) { return {a.x + b.x, a.y + b.y}; }
inline Vertex operator*(double factor, Vertex a) { return {factor * a.x, factor * a.y}; }
inline double dot(Vertex a, Vertex b) { return a.x * b.x + a.y * b.y; }
inline double cross(Vertex a, Vertex b) { return a.x * b.y - a.y * b.x; }
inline double length(Vertex a) { return std::sqrt(dot(a, a)); }

/// The vertices of a closed boundary, the first not repeated.
using Ring = std::vector<Vertex>;

struct Box {
  double x0 = 0;
  double x1 = 0;
  double y0 = 0;
  double y1 = 0;

  double width() const { return x1 - x0; }
  double height() const { return y1 - y0; }
  double shorter_side() const { return std::min(width(), height()); }
  Box grown(double margin) const { return {x0 - margin, x1 + margin, y0 - margin, y1 + margin}; }
  Vertex centre() const { return {(x0 + x1) / 2, (y0 + y1) / 2}; }
  double area() const { return width() * height(); }
  bool holds(Vertex point) const { return point.x >= x0 && point.x <= x1 && point.y >= y0 && point.y <= y1; }
  bool meets(const Box& other) const { return x0 <= other.x1 && other.x0 <= x1 && y0 <= other.y1 && other.y0 <= y1; }
  /// The squared distance to a point, which is 0 inside.
  [[gnu::always_inline]] double squared_gap(Vertex point) const {
    const Vertex gap{std::max(x0, point.x) - std::min(x1, point.x), std::max(y0, point.y) - std::min(y1, point.y)};
    return dot(gap, gap);
  }
  /// The smallest box around both.
  Box with(const Box& other) const {
    return {std::min(x0, other.x0), std::max(x1, other.x1), std::min(y0, other.y0), std::max(y1, other.y1)};
  }
  static Box about(Vertex centre, double half_side) {
    return Box{centre.x, centre.x, centre.y, centre.y}.grown(half_side);
  }
  bool operator==(const Box&) const = default;
};

/// An edge of a window has the inside on its left.
struct Segment {
  Vertex from;
  Vertex to;

  Box box() const {
    return {std::min(from.x, to.x), std::max(from.x, to.x), std::min(from.y, to.y), std::max(from.y, to.y)};
  }
  /// From its nearest spot to the point.
  Vertex offset(Vertex point) const {
    const Vertex along = to - from;
    const double share = from == to ? 0 : std::min(std::max(dot(point - from, along) / dot(along, along), 0.0), 1.0);
    return point - from - share * along;
  }
  double distance(Vertex point) const { return length(offset(point)); }
};

/// The smallest box around one or more things that have an x and a y.
template <class Points>
Box bounding_box(const Points& points) {
  Box box{points[0].x, points[0].x, points[0].y, points[0].y};
  for (const auto& p : points) {
    box = {std::min(box.x0, p.x), std::max(box.x1, p.x), std::min(box.y0, p.y), std::max(box.y1, p.y)};
  }
  return box;
}

}  // namespace stipple
