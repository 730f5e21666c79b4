#include "geometry/joining.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#pragma GCC diagnostic push
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // in Boost's rescaling
#endif
#include <boost/geometry/algorithms/union.hpp>
#include <boost/geometry/geometries/geometries.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#pragma GCC diagnostic pop

#include "support/error.hpp"

namespace stipple {
namespace {

using Corner = boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>;
using Shape = boost::geometry::model::polygon<Corner, false>;
using Shapes = boost::geometry::model::multi_polygon<Shape>;

Shapes union_of(std::span<const Polygon> polygons) {
  Shapes result;
  if (const std::size_t half = polygons.size() / 2; half > 0) {
    boost::geometry::union_(union_of(polygons.first(half)), union_of(polygons.subspan(half)), result);
    return result;
  }
  Shape& shape = result.emplace_back();
  for (const Ring& ring : polygons[0].rings()) {
    Shape::ring_type& own = shape.outer().empty() ? shape.outer() : shape.inners().emplace_back();
    for (std::size_t k = 0; k <= ring.size(); ++k) own.emplace_back(ring[k % ring.size()].x, ring[k % ring.size()].y);
  }
  return result;
}

/// Without the vertices where it runs straight on or straight back, and empty if it is only a crack that rounding has
/// left along a shared edge.
Ring cleaned(const Shape::ring_type& closed) {
  Ring ring;
  const auto is_straight = [](Vertex a, Vertex b, Vertex c) {
    return std::abs(cross(b - a, c - b)) <= 1e-12 * length(b - a) * length(c - b);
  };
  for (const Corner& corner : closed) {
    const Vertex vertex{corner.get<0>(), corner.get<1>()};
    while (ring.size() > 1 && is_straight(ring[ring.size() - 2], ring.back(), vertex)) ring.pop_back();
    ring.push_back(vertex);
  }
  if (ring.size() < 4) return {};
  ring.pop_back();
  while (ring.size() > 2 && is_straight(ring.back(), ring[0], ring[1])) ring.erase(ring.begin());
  const Box box = bounding_box(ring);
  return std::abs(signed_area(ring)) > 1e-9 * (box.width() + box.height()) * (box.width() + box.height()) ? ring
                                                                                                          : Ring{};
}

}  // namespace

Polygon join_faces(const std::vector<Face>& faces) {
  std::string fault;
  try {
    return Polygon(faces);
  } catch (const InputError& error) {
    if (faces.size() < 2) throw;
    fault = error.what();
  }
  std::vector<Polygon> polygons;
  double largest = 0;
  double sum = 0;
  for (const Face& face : faces) {
    const double area = polygons.emplace_back(std::vector<Face>{face}).area();
    largest = std::max(largest, area);
    sum += area;
  }
  std::vector<Ring> rings;
  try {
    for (const Shape& shape : union_of(polygons)) {
      rings.push_back(cleaned(shape.outer()));
      for (const Shape::ring_type& hole : shape.inners()) rings.push_back(cleaned(hole));
    }
  } catch (const boost::geometry::exception&) {
    throw InputError(fault);
  }
  std::erase(rings, Ring{});
  if (rings.empty()) throw InputError(fault);
  Polygon joined = Polygon::of_oriented(std::move(rings));
  // Boost can lose a face where edges all but coincide, so each must be found in the result.
  const double slack = 1e-6 * (joined.box().width() + joined.box().height());
  const auto is_kept = [&](const Polygon& polygon) {
    return std::ranges::all_of(polygon.edges(), [&](const Segment& edge) {
      const Vertex middle = 0.5 * (edge.from + edge.to);
      return joined.encloses(middle) || joined.boundary_distance(middle, slack) < slack;
    });
  };
  if (joined.area() < largest * (1 - 1e-6) || joined.area() > sum * (1 + 1e-6) ||
      !std::ranges::all_of(polygons, is_kept))
    throw InputError(fault);
  return joined;
}

}  // namespace stipple
