#pragma once

#include "geometry/overlay.hpp"

namespace stipple {

/// A part of one pattern's window.
class Region {
 public:
  /// A shape, cut to the window.
  Region(const Area& shape, const Window& whole);
  /// The closing of these points by a disc, cut to the window.
  static Region around(const Pattern& points, double radius, const Window& whole);
  Region outside(const Window& whole) const;
  /// What lies between two distances from its edge, which are negative inside.
  Region band(double from, double to, const Window& whole) const;

  /// Nothing if the pattern lacks it.
  const Area& window() const { return window_; }
  double area() const { return window_ ? window_->area() : 0; }
  /// The part of its boundary that is not the window's.
  const std::vector<Segment>& edge() const { return edge_; }
  /// Changes with its shape, its edge and the points that it leaves out.
  std::uint64_t digest() const { return digest_; }

  /// Whether an analysis of the region sees the point. It does not if the point touches an outline that bounds it.
  bool holds(const Point& point) const;
  /// Whether the point is in it, or touches its own outline.
  bool covers(const Point& point) const { return is_outline_ && is_on_outline(point) ? true : holds(point); }
  bool is_on_outline(const Point& point) const;
  bool is_outline() const { return is_outline_; }

  /// The area of a window, which is the whole or a part of that, between each two of these distances from the edge.
  std::vector<double> band_areas(const std::vector<double>& distances, const Window& window, bool is_whole) const;

 private:
  Region() = default;
  Area within(double distance, const Window& whole) const;
  void seal();

  Area window_;
  std::vector<Segment> edge_;
  std::vector<std::pair<double, double>> touching_;  // sorted
  bool is_outline_ = false;
  Area neighbour_;  // which takes the points on the boundary between the two
  std::uint64_t digest_ = 0;
};

/// By their places in the study.
using Regions = std::vector<std::shared_ptr<const Region>>;

}  // namespace stipple
