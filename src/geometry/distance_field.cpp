#include "geometry/distance_field.hpp"

namespace stipple {

DistanceField::DistanceField(std::vector<Segment> segments, const std::vector<Face>& faces) {
  for (const Face& face : faces) {
    for (const Ring& ring : face) {
      const bool is_reversed = (signed_area(ring) > 0) != (&ring == face.data());
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const Vertex next = ring[(k + 1) % ring.size()];
        sides_.push_back(is_reversed ? Segment{next, ring[k]} : Segment{ring[k], next});
      }
    }
  }
  append(segments, sides_);
  // The vertices along a line bend it far less than a point on its own does.
  for (const Segment& segment : segments) bends_ += segment.from == segment.to ? 1 : 0.1;
  all_ = SegmentTree(segments);
  side_tree_ = SegmentTree(sides_);
}

double DistanceField::at(Vertex place) const {
  int winding = 0;
  side_tree_.for_each_meeting({place.x, infinity, place.y, place.y}, [&](std::size_t k) {
    const auto [from, to] = sides_[k];
    if ((from.y > place.y) != (to.y > place.y) && (cross(to - from, place - from) > 0) == (to.y > from.y))
      winding += to.y > from.y ? 1 : -1;
  });
  return winding > 0 ? 0 : all_.distance(place, infinity);
}

Interval DistanceField::range(const Box& box) const {
  const double middle = at(box.centre());
  const double reach = length({box.width(), box.height()}) / 2;
  return {std::max(middle - reach, 0.0), middle + reach};
}

InsideField::InsideField(const std::vector<Face>& faces) : distance_({}, faces) {
  Box box = bounding_box(faces.at(0).at(0));
  for (const Face& face : faces) box = box.with(bounding_box(face.at(0)));
  cells_ = Grid::over(box, box.area(), 0, 16384);
}

}  // namespace stipple
