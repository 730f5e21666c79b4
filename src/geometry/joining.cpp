#include "geometry/joining.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#pragma GCC diagnostic push
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // in Boost's rescaling
#elif __clang_major__ >= 16 && __clang_major__ < 20
#pragma clang diagnostic ignored "-Wenum-constexpr-conversion"  // in Boost.MPL before 1.81
#endif
#include <boost/geometry/algorithms/union.hpp>
#include <boost/geometry/geometries/geometries.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#pragma GCC diagnostic pop

#include <map>
#include <optional>

#include "support/error.hpp"

namespace stipple {
namespace {

using Corner = boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>;
using Shape = boost::geometry::model::polygon<Corner, false>;
using Shapes = boost::geometry::model::multi_polygon<Shape>;

/// The polygons' rings, with vertices that all but coincide made one, and with each vertex that all but lies on an edge
/// added to it. Neighbours then share their edges exactly, which Boost needs. `tolerance` is a share of their size.
std::vector<Face> stitched(const std::vector<Polygon>& polygons, double tolerance) {
  Ring vertices;
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon.rings()) vertices.insert(vertices.end(), ring.begin(), ring.end());
  }
  const Box box = bounding_box(vertices);
  const double near = tolerance * (box.width() + box.height());
  std::vector<Segment> dots;
  for (const Vertex vertex : vertices) dots.push_back({vertex, vertex});
  const SegmentTree tree(dots);
  std::vector<std::size_t> leader(vertices.size());
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    leader[i] = i;
    tree.for_each_meeting(bounding_box(Ring{vertices[i]}).grown(near), [&](std::size_t other) {
      if (other < leader[i] && leader[other] == other) leader[i] = other;
    });
  }
  const auto add_edge = [&](Ring& ring, std::size_t first, std::size_t last) {
    if (first == last) return;
    const Vertex from = vertices[first];
    const Vertex along = vertices[last] - from;
    std::vector<std::pair<double, std::size_t>> stops;
    tree.for_each_meeting(bounding_box(Ring{from, vertices[last]}).grown(near), [&](std::size_t other) {
      const double share = dot(vertices[other] - from, along) / dot(along, along);
      if (leader[other] == other && other != last && share > 0 && share < 1 &&
          std::abs(cross(along, vertices[other] - from)) <= near * length(along))
        stops.emplace_back(share, other);
    });
    std::ranges::sort(stops);
    ring.push_back(from);
    for (const auto& stop : stops) ring.push_back(vertices[stop.second]);
  };
  std::vector<Face> faces;
  std::size_t start = 0;
  for (const Polygon& polygon : polygons) {
    Face face;
    for (const Ring& old : polygon.rings()) {
      Ring ring;
      for (std::size_t k = 0; k < old.size(); ++k)
        add_edge(ring, leader[start + k], leader[start + (k + 1) % old.size()]);
      start += old.size();
      face.push_back(std::move(ring));
    }
    if (face[0].size() < 3) continue;
    std::erase_if(face, [](const Ring& ring) { return ring.size() < 3; });
    faces.push_back(std::move(face));
  }
  return faces;
}

Shapes union_of(std::span<const Face> polygons) {
  Shapes result;
  if (const std::size_t half = polygons.size() / 2; half > 0) {
    boost::geometry::union_(union_of(polygons.first(half)), union_of(polygons.subspan(half)), result);
    return result;
  }
  Shape& shape = result.emplace_back();
  for (const Ring& ring : polygons[0]) {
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

std::vector<Ring> rings_of_union(const std::vector<Face>& faces) {
  std::vector<Ring> rings;
  for (const Shape& shape : union_of(faces)) {
    rings.push_back(cleaned(shape.outer()));
    for (const Shape::ring_type& hole : shape.inners()) rings.push_back(cleaned(hole));
  }
  return rings;
}

/// The edges that no neighbour shares, as rings. Where faces only touch, that is their union with nothing to round, and
/// some versions of Boost fail at it. Faces that overlap give rings that Polygon refuses. Empty if rings meet at a
/// vertex.
std::vector<Ring> unshared_rings(const std::vector<Face>& faces) {
  using Key = std::pair<double, double>;
  std::multimap<Key, Key> edges;
  for (const Face& face : faces) {
    for (const Ring& ring : face) {
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const Key from{ring[k].x, ring[k].y};
        const Key to{ring[(k + 1) % ring.size()].x, ring[(k + 1) % ring.size()].y};
        const auto [first, last] = edges.equal_range(to);
        const auto back = std::find_if(first, last, [&](const auto& edge) { return edge.second == from; });
        if (back != last) {
          edges.erase(back);
        } else {
          edges.emplace(from, to);
        }
      }
    }
  }
  std::vector<Ring> rings;
  while (!edges.empty()) {
    Key at = edges.begin()->first;
    Shape::ring_type closed{Corner(at.first, at.second)};
    while (edges.contains(at)) {
      if (edges.count(at) > 1) return {};
      at = edges.extract(at).mapped();
      closed.emplace_back(at.first, at.second);
    }
    rings.push_back(cleaned(closed));
  }
  return rings;
}

std::optional<Polygon> try_to_join(const std::vector<Face>& neighbours,
                                   std::vector<Ring> (*join)(const std::vector<Face>&)) {
  if (neighbours.empty()) return std::nullopt;
  try {
    std::vector<Ring> rings = join(neighbours);
    std::erase(rings, Ring{});
    if (rings.empty()) return std::nullopt;
    return Polygon::of_oriented(std::move(rings));
  } catch (const boost::geometry::exception&) {
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// Boost can lose a face where edges all but coincide, so each must be found in the result.
bool holds_all(const Polygon& joined, const std::vector<Polygon>& polygons, double tolerance) {
  const double slack = tolerance * (joined.box().width() + joined.box().height());
  const auto is_kept = [&](const Segment& edge) {
    const Vertex middle = 0.5 * (edge.from + edge.to);
    return joined.encloses(middle) || joined.boundary_distance(middle, slack) < slack;
  };
  double sum = 0;
  for (const Polygon& polygon : polygons) {
    if (joined.area() < polygon.area() * (1 - tolerance) || !std::ranges::all_of(polygon.edges(), is_kept))
      return false;
    sum += polygon.area();
  }
  return joined.area() <= sum * (1 + tolerance);
}

}  // namespace

Polygon join_faces(const std::vector<Face>& faces) {
  try {
    return Polygon(faces);
  } catch (const InputError&) {
    if (faces.size() < 2) throw;
  }
  std::vector<Polygon> polygons;
  polygons.reserve(faces.size());
  for (const Face& face : faces) polygons.emplace_back(std::vector<Face>{face});
  // Slivers about as wide as the tolerance can defeat Boost. The later ones close those of rounded coordinates.
  for (const double tolerance : {3e-7, 1e-10, 5e-6, 5e-5}) {
    const std::vector<Face> neighbours = stitched(polygons, tolerance);
    for (const auto join : {unshared_rings, rings_of_union}) {
      std::optional<Polygon> joined = try_to_join(neighbours, join);
      if (joined && holds_all(*joined, polygons, 1e-6 + 3 * tolerance)) return std::move(*joined);
    }
  }
  throw InputError(
      "the polygons touch or overlap in a way that could not be joined.\nDissolve them into one in a GIS.");
}

}  // namespace stipple
