#include "process/covariate.hpp"

#include "geometry/distance_field.hpp"

namespace stipple {

std::shared_ptr<const Field> distance_to_points(const Pattern& pattern, const TypeSet& types, const Window& window) {
  std::vector<Segment> points;
  const int images = window.is_torus() ? 1 : 0;
  const Box near = window.box().grown(std::max(window.box().width(), window.box().height()) / 2);
  for (const Point& point : pattern) {
    for (int i = -images; i <= images && types.holds(point.type); ++i) {
      for (int j = -images; j <= images; ++j) {
        const Vertex place{point.x + i * window.box().width(), point.y + j * window.box().height()};
        if (near.holds(place)) points.push_back({place, place});
      }
    }
  }
  return points.empty() ? nullptr : std::make_shared<const DistanceField>(std::move(points));
}

}  // namespace stipple
