#include "geometry/polygon.hpp"

#include <fmt/format.h>

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/convex_hull.hpp>
#include <boost/geometry/geometries/geometries.hpp>
#include <boost/geometry/geometries/register/point.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include "support/error.hpp"
#include "support/numbers.hpp"

BOOST_GEOMETRY_REGISTER_POINT_2D(stipple::Vertex, double, boost::geometry::cs::cartesian, x, y)

namespace stipple {
namespace {

namespace bg = boost::geometry;

double left_of(const Segment& edge) { return std::min(edge.from.x, edge.to.x); }
double right_of(const Segment& edge) { return std::max(edge.from.x, edge.to.x); }

/// +1 or -1 if the edge passes upwards or downwards to the right of the point, else 0.
int winding(const Segment& edge, Vertex point) {
  const bool rises = edge.to.y > point.y;
  if ((edge.from.y > point.y) == rises) return 0;
  if ((cross(edge.to - edge.from, point - edge.from) > 0) != rises) return 0;
  return rises ? 1 : -1;
}

[[noreturn]] void refuse(std::string_view problem, Vertex place, std::string_view remedy) {
  throw InputError(fmt::format("{} at ({:.10g}, {:.10g}).\n{}", problem, place.x, place.y, remedy));
}

/// Edges may touch at a point, but may neither cross nor run along one another.
void check_apart(const Segment& a, const Segment& b) {
  const Vertex along = a.to - a.from;
  const Vertex other = b.to - b.from;
  const double start = cross(along, b.from - a.from);
  const double end = cross(along, b.to - a.from);
  if (start * end < 0 && cross(other, a.from - b.from) * cross(other, a.to - b.from) < 0) {
    refuse("the window's boundary crosses itself", b.from + start / (start - end) * other,
           "List each ring's vertices in order around it, and keep the rings apart.");
  }
  if (start != 0 || end != 0) return;
  const double first = dot(b.from - a.from, along) / dot(along, along);
  const double second = dot(b.to - a.from, along) / dot(along, along);
  const double low = std::max(0.0, std::min(first, second));
  if (std::min(1.0, std::max(first, second)) - low > 1e-12) {
    refuse("the window's boundary runs along itself", a.from + low * along,
           "Remove spikes, and keep each hole apart from its outer ring.");
  }
}

/// The integral over their common x of the lower of two edges, signed by their directions. Summed over all pairs of
/// edges of two regions, it is the area that the regions share.
double shared_trapezium(const Segment& a, const Segment& b) {
  const double left = std::max(left_of(a), left_of(b));
  const double right = std::min(right_of(a), right_of(b));
  if (right <= left) return 0;
  const auto height = [](const Segment& edge, double x) {
    if (edge.from.y == edge.to.y) return edge.from.y;
    return edge.from.y + (edge.to.y - edge.from.y) * (x - edge.from.x) / (edge.to.x - edge.from.x);
  };
  const double a_left = height(a, left);
  const double a_right = height(a, right);
  const double gap_left = height(b, left) - a_left;
  const double gap_right = height(b, right) - a_right;
  const double mean_gap = (gap_left + gap_right) / 2;
  const double mean_absolute_gap = gap_left * gap_right >= 0
                                       ? std::abs(mean_gap)
                                       : (square(gap_left) + square(gap_right)) / (2 * std::abs(gap_left - gap_right));
  const double area = (right - left) * (a_left + a_right + mean_gap - mean_absolute_gap) / 2;
  return (a.to.x > a.from.x) == (b.to.x > b.from.x) ? area : -area;
}

/// Sweeps two regions from the left, pairing each edge with those of the other region that start over it.
double swept_overlap(const std::vector<Segment>& own, const std::vector<Segment>& others, Vertex shift) {
  const auto shifted = [&](std::size_t k) { return Segment{others[k].from + shift, others[k].to + shift}; };
  double area = 0;
  std::size_t i = 0;
  std::size_t j = 0;
  while (i < own.size() && j < others.size()) {
    const Segment& a = own[i];
    const Segment b = shifted(j);
    if (left_of(a) <= left_of(b)) {
      for (std::size_t k = j; k < others.size() && left_of(shifted(k)) < right_of(a); ++k)
        area += shared_trapezium(a, shifted(k));
      ++i;
    } else {
      for (std::size_t k = i; k < own.size() && left_of(own[k]) < right_of(b); ++k) area += shared_trapezium(own[k], b);
      ++j;
    }
  }
  return std::max(area, 0.0);
}

Ring tidy(Ring ring, bool is_hole) {
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  if (ring.size() > 1 && ring.front() == ring.back()) ring.pop_back();
  if (ring.size() < 3) throw InputError("a ring of the window has fewer than three vertices.\nGive three or more.");
  if ((signed_area(ring) < 0) != is_hole) std::ranges::reverse(ring);
  // One starting vertex makes every spelling of a ring give the same bits.
  std::ranges::rotate(ring, std::ranges::min_element(ring, {}, [](Vertex v) { return std::pair(v.x, v.y); }));
  return ring;
}

}  // namespace

double signed_area(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) twice += cross(ring[i - 1] - ring[0], ring[i] - ring[0]);
  return twice / 2;
}

Polygon::Polygon(std::vector<Face> faces, Checked checked) {
  Ring vertices;
  std::vector<std::size_t> next;  // each edge's successor in its ring
  for (Face& face : faces) {
    for (std::size_t i = 0; i < face.size(); ++i) {
      const Ring& ring = rings_.emplace_back(tidy(std::move(face[i]), i > 0));
      for (std::size_t k = 0; k < ring.size(); ++k) {
        edges_.push_back({ring[k], ring[(k + 1) % ring.size()]});
        next.push_back(vertices.size() + (k + 1) % ring.size());
      }
      area_ += signed_area(ring);
      append(vertices, ring);
    }
  }
  if (vertices.empty()) throw InputError("the window has no vertices.\nGive at least one ring.");
  box_ = bounding_box(vertices);
  if (box_.shorter_side() < 1e-100) refuse("the window has no area", vertices[0], "Its vertices lie on one line.");

  const Vertex corner{box_.x0, box_.y0};
  double rise = 0;
  for (const Segment& edge : edges_) {
    perimeter_ += length(edge.to - edge.from);
    if (edge.from.x != edge.to.x) from_left_.push_back({edge.from - corner, edge.to - corner});
    rise += std::abs(edge.to.y - edge.from.y) / box_.height();
  }
  tree_ = SegmentTree(edges_);
  std::ranges::stable_sort(from_left_, {}, left_of);
  // So many bands that an edge lies in a few of them on average.
  bands_.resize(1 + static_cast<std::size_t>(4 * static_cast<double>(edges_.size()) / rise));
  for (unsigned edge = 0; edge < edges_.size(); ++edge) {
    const Box bounds = edges_[edge].box();
    for (std::size_t band = band_of(bounds.y0); band <= band_of(bounds.y1); ++band) bands_[band].push_back(edge);
  }
  if (checked == Checked::not_yet) check_rings(next);
  lay_tiles();
}

void Polygon::check_rings(const std::vector<std::size_t>& next) const {
  // The winding beside a ring can change only where another edge comes near it.
  std::vector<char> is_probed(edges_.size());
  for (unsigned edge = 0; edge < edges_.size(); ++edge) {
    if (next[edge] < edge) is_probed[next[edge]] = 1;
    tree_.for_each_meeting(edges_[edge].box(), [&](std::size_t other) {
      if (other > edge) check_apart(edges_[edge], edges_[other]);
      if (other != edge && other != next[edge] && next[other] != edge) is_probed[edge] = is_probed[next[edge]] = 1;
    });
  }

  // Beside each edge the boundary must wind once on the left: that finds holes outside their face, faces inside one
  // another, and crossings through a vertex.
  for (std::size_t k = 0; k < edges_.size(); ++k) {
    if (is_probed[k] == 0) continue;
    const Segment& edge = edges_[k];
    const Vertex along = edge.to - edge.from;
    const Vertex place = edge.from + 0.4142135 * along;
    const double step = 1e-14 * (length(place) + box_.width() + box_.height()) / length(along);
    const Vertex beside = place + step * Vertex{-along.y, along.x};
    int turns = 0;
    for (const unsigned other : bands_[band_of(beside.y)]) turns += winding(edges_[other], beside);
    if (turns != 1) {
      refuse("the window's rings cross or overlap near the edge that starts", edge.from,
             "Each hole must lie inside its outer ring, and the parts apart.");
    }
  }
}

Polygon Polygon::of_oriented(std::vector<Ring> rings, Checked checked) {
  // A hole need not be listed with the face that holds it, since only the winding of the whole boundary counts.
  std::ranges::rotate(rings, std::ranges::find_if(rings, [](const Ring& ring) { return signed_area(ring) > 0; }));
  std::vector<Face> faces;
  for (Ring& ring : rings)
    (signed_area(ring) > 0 || faces.empty() ? faces.emplace_back() : faces.back()).push_back(std::move(ring));
  return Polygon(std::move(faces), checked);
}

void Polygon::lay_tiles() {
  constexpr int side = 1 << tile_bits;
  const Vertex size{box_.width() / side, box_.height() / side};
  // An edge is walked in steps of at most half a tile, and marks the tiles that come within `margin` of a step: the
  // quarter tile that the edge may lie from it, and what rounding does to coordinates this far from the origin.
  const double margin =
      0.3 + 1e-14 * std::max((std::abs(box_.x0) + box_.width()) / size.x, (std::abs(box_.y0) + box_.height()) / size.y);
  const auto index = [](double position) { return static_cast<int>(std::clamp(position, 0.0, side - 1.0)); };
  tiles_.assign(std::size_t{side} * side, Tile::outside);
  const Vertex corner{box_.x0, box_.y0};
  for (const Segment& whole : edges_) {
    const Segment edge{whole.from - corner, whole.to - corner};
    const Vertex from{edge.from.x / size.x, edge.from.y / size.y};
    const Vertex along = Vertex{edge.to.x / size.x, edge.to.y / size.y} - from;
    const int steps = 1 + static_cast<int>(2 * length(along));
    for (int step = 0; step <= steps; ++step) {
      const Vertex place = from + static_cast<double>(step) / steps * along;
      for (int row = index(place.y - margin); row <= index(place.y + margin); ++row) {
        for (int column = index(place.x - margin); column <= index(place.x + margin); ++column)
          tiles_[row * side + column] = Tile::mixed;
      }
    }
  }
  for (int k = 0; k < side * side; ++k) {
    if (tiles_[k] == Tile::mixed) continue;
    const int row = k / side;
    const int column = k % side;
    if (column > 0 && tiles_[k - 1] != Tile::mixed) {
      tiles_[k] = tiles_[k - 1];
    } else if (encloses({box_.x0 + (column + 0.5) * size.x, box_.y0 + (row + 0.5) * size.y})) {
      tiles_[k] = Tile::inside;
    }
  }
}

std::size_t Polygon::band_of(double y) const {
  const auto bands = static_cast<double>(bands_.size());
  return static_cast<std::size_t>(std::clamp((y - box_.y0) / box_.height() * bands, 0.0, bands - 1));
}

bool Polygon::encloses(Vertex point) const {
  int turns = 0;
  for (const unsigned edge : bands_[band_of(point.y)]) turns += winding(edges_[edge], point);
  return turns != 0;
}

std::vector<Segment> Polygon::edges_near(Vertex point, double distance) const {
  std::vector<std::size_t> near;
  tree_.for_each_near(point, distance, [&](std::size_t edge) {
    if (edges_[edge].distance(point) <= distance) near.push_back(edge);
  });
  std::ranges::sort(near);
  std::vector<Segment> result(near.size());
  std::ranges::transform(near, result.begin(), [&](std::size_t edge) { return edges_[edge]; });
  return result;
}

double Polygon::overlap(Vertex shift) const { return swept_overlap(from_left_, from_left_, shift); }

double Polygon::shared_area(const std::vector<Ring>& rings) const {
  const Vertex corner{box_.x0, box_.y0};
  std::vector<Segment> others;
  for (const Segment& edge : edges_of(rings)) {
    if (edge.from.x != edge.to.x) others.push_back({edge.from - corner, edge.to - corner});
  }
  std::ranges::stable_sort(others, {}, left_of);
  return swept_overlap(from_left_, others, {});
}

std::vector<Segment> edges_of(const std::vector<Ring>& rings) {
  std::vector<Segment> edges;
  for (const Ring& ring : rings) {
    for (std::size_t k = 0; k < ring.size(); ++k) edges.push_back({ring[k], ring[(k + 1) % ring.size()]});
  }
  return edges;
}

Ring convex_hull(const std::vector<Vertex>& points) {
  const bg::model::multi_point<Vertex> cloud(points.begin(), points.end());
  bg::model::ring<Vertex> hull;
  bg::convex_hull(cloud, hull);
  return {hull.begin(), hull.end()};
}

}  // namespace stipple
