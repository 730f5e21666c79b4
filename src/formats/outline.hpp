#pragma once

#include "geometry/polygon.hpp"
#include "support/text.hpp"

namespace stipple {

/// The polygons of a file or a setting, before they are joined into a window.
struct Outline {
  std::vector<Face> faces;
  std::string system;            ///< The coordinate system that it states, if any.
  bool may_be_degrees = false;   ///< As GeoJSON that states none should be, though images' annotations are not.
  std::size_t other_shapes = 0;  ///< Points and lines, which are left out.
  Names warnings;
  std::vector<Ring> paths;  ///< Those points and lines, if they are asked for. They do not close.
  /// For each face, its feature's values in the columns that were asked for, joined by _. Empty if it lacks those.
  Names keys;
  Names path_keys;         ///< The same for each path.
  bool is_traced = false;  ///< Whether its faces are sure to lie apart, though a hole may be listed with another face.

  /// Gives this key to the shapes that have none yet.
  void key_new_shapes(const std::string& key) {
    keys.resize(faces.size(), key);
    path_keys.resize(paths.size(), key);
  }
};

/// The place that a feature stands for in `data`.
struct ShapePoint {
  static constexpr double line = -1;

  Vertex place;
  double area = 0;  ///< Of the polygons whose centroid it is; 0 for a point, and `line` for a line.
};

/// A feature's points, or the centroid of its polygons, as of a cell's outline. One with no geometry gives NaN.
std::vector<ShapePoint> points_of_shape(const Outline& shape);

inline constexpr char key_separator = '\x1f';
/// A feature's values in the columns that `keys` names, joined by _; empty if it lacks one. An empty name ends
/// those. The values under the names after it follow, each after a `key_separator`.
std::string key_of_feature(const Names& header, const Names& values, const Names& keys);

/// Refuses more vertices than the limit.
void check_vertex_count(std::size_t count, const std::string& place);
/// Refuses coordinates beyond the limit.
Vertex checked_vertex(double x, double y, const std::string& place);

}  // namespace stipple
