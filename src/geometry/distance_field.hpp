#pragma once

#include "geometry/field.hpp"
#include "geometry/polygon.hpp"

namespace stipple {

/// The distance to the nearest of some points, lines and polygons. It is 0 inside a polygon.
class DistanceField final : public Field {
 public:
  /// A point is a segment of no length. There must be a segment or a face.
  explicit DistanceField(std::vector<Segment> segments, const std::vector<Face>& faces = {});

  double at(Vertex place) const override;
  Interval range(const Box& box) const override;
  double bends() const override { return bends_; }

 private:
  SegmentTree all_;
  std::vector<Segment> sides_;  // of the polygons, which they have on their left
  SegmentTree side_tree_;
  double bends_ = 0;
};

/// 1 inside some polygons, and 0 elsewhere.
class InsideField final : public Field {
 public:
  explicit InsideField(const std::vector<Face>& faces);

  double at(Vertex place) const override { return distance_.at(place) == 0 ? 1 : 0; }
  Interval range(const Box& box) const override { return {0, distance_.range(box).low > 0 ? 0.0 : 1.0}; }
  std::optional<Grid> cells() const override { return cells_; }
  bool is_askew() const override { return true; }

 private:
  DistanceField distance_;
  Grid cells_;
};

}  // namespace stipple
