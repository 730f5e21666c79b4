#include "geometry/lattice.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/polygon/polygon.hpp>

namespace stipple {

std::vector<Face> wound_faces(std::span<const Segment> edges) {
  namespace bp = boost::polygon;
  const auto node_at = [](Vertex position) {
    return bp::point_data(static_cast<int>(std::lround(position.x)), static_cast<int>(std::lround(position.y)));
  };
  bp::polygon_set_data<int> region;
  for (const Segment& edge : edges) {
    const bp::point_data<int> from = node_at(edge.from);
    const bp::point_data<int> to = node_at(edge.to);
    // Boost adds an edge's count to what lies above it, or to the right of an upright one.
    const bool rises = from.x() == to.x() ? from.y() > to.y() : from.x() < to.x();
    if (from != to) region.insert(std::pair(std::pair(std::min(from, to), std::max(from, to)), rises ? 1 : -1));
  }
  std::vector<bp::polygon_with_holes_data<int>> parts;
  region.get(parts);
  std::vector<Face> faces;
  for (const auto& part : parts) {
    const auto add = [&face = faces.emplace_back()](const auto& nodes) {
      Ring& ring = face.emplace_back();
      for (const auto& node : nodes) ring.push_back({static_cast<double>(node.x()), static_cast<double>(node.y())});
    };
    add(part);
    std::for_each(part.begin_holes(), part.end_holes(), add);
  }
  return faces;
}

}  // namespace stipple
