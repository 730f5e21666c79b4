#pragma once

#include <cstdint>
#include <vector>

#include "geometry/segment_tree.hpp"

namespace stipple {

/// One connected stretch of a region: its outer ring, then its holes.
using Face = std::vector<Ring>;

/// A region bounded by straight edges, with holes and several faces.
class Polygon {
 public:
  /// The bounding box is cut into 2^tile_bits tiles each way, so that most locations need no look at an edge.
  static constexpr int tile_bits = 7;
  enum class Tile : std::uint8_t { outside, inside, mixed };
  /// Whether the rings have made a Polygon before.
  enum class Checked : std::uint8_t { not_yet, already };

  /// Takes rings open or closed, in either orientation. Throws InputError, with the place, if they bound no region.
  explicit Polygon(std::vector<Face> faces, Checked checked = Checked::not_yet);
  /// From rings that already run as rings() gives them.
  static Polygon of_oriented(std::vector<Ring> rings, Checked checked = Checked::not_yet);

  /// Outer rings run anticlockwise and holes clockwise.
  const std::vector<Ring>& rings() const { return rings_; }
  const std::vector<Segment>& edges() const { return edges_; }
  const Box& box() const { return box_; }
  double area() const { return area_; }
  double perimeter() const { return perimeter_; }
  /// Rounding decides for a point on the boundary; Window::contains() settles that case.
  bool encloses(Vertex point) const;
  Tile tile(std::size_t column, std::size_t row) const { return tiles_[row << tile_bits | column]; }
  /// `most` if the boundary is further than that.
  double boundary_distance(Vertex point, double most) const { return tree_.distance(point, most); }
  /// The edges that come within `distance` of the point, in the order of edges().
  std::vector<Segment> edges_near(Vertex point, double distance) const;
  /// Calls visit(edge) for those, and some that are a little further, in no particular order.
  template <class Visit>
  void for_each_edge_near(Vertex point, double distance, Visit visit) const {
    tree_.for_each_near(point, distance, [&](std::size_t edge) { visit(edges_[edge]); });
  }
  /// The area that the region shares with a shifted copy of itself.
  double overlap(Vertex shift) const;
  /// The area that it shares with another region, whose rings run as rings() gives them.
  double shared_area(const std::vector<Ring>& rings) const;

 private:
  std::size_t band_of(double y) const;
  /// `next` has each edge's successor in its ring.
  void check_rings(const std::vector<std::size_t>& next) const;
  void lay_tiles();

  std::vector<Ring> rings_;
  std::vector<Segment> edges_;
  std::vector<Segment> from_left_;            // all but the upright, from the box's corner, sorted by least x
  std::vector<std::vector<unsigned>> bands_;  // the edges that meet each horizontal band
  std::vector<Tile> tiles_;
  SegmentTree tree_;
  Box box_;
  double area_ = 0;
  double perimeter_ = 0;
};

/// Positive for an anticlockwise ring.
double signed_area(const Ring& ring);

std::vector<Segment> edges_of(const std::vector<Ring>& rings);

Ring convex_hull(const std::vector<Vertex>& points);

}  // namespace stipple
