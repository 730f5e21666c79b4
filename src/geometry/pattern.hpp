#pragma once

#include <vector>

namespace stipple {

/// A location with its marks. An unmarked point has type 0 and radius 0.
struct Point {
  double x = 0;
  double y = 0;
  double radius = 0;
  int type = 0;

  bool operator==(const Point&) const = default;
};

using Pattern = std::vector<Point>;

/// Stands for "whatever the type" where a type is asked for.
inline constexpr int any_type = -1;

inline bool has_type(const Point& point, int type) { return type == any_type || point.type == type; }

/// The number of points of each of the first `types` types.
inline std::vector<std::size_t> count_by_type(const Pattern& pattern, std::size_t types) {
  std::vector<std::size_t> counts(types);
  for (const Point& point : pattern) ++counts.at(static_cast<std::size_t>(point.type));
  return counts;
}

}  // namespace stipple
