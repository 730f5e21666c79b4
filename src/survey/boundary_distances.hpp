#pragma once

#include "search/bunch_search.hpp"

namespace stipple {

/// Window::boundary_distance() of bunches of places. In a polygon, a bunch is measured against only those edges that
/// may be the nearest to one of its places.
class BoundaryDistances {
 public:
  /// The window must outlive it. In a polygon, it gives `most` for any distance above that.
  BoundaryDistances(const Window& window, double most) : window_(window), most_(most) {}

  /// Returns a distance that none of them is below. If that is the most or more, it may write nothing.
  double measure(const Bunch& bunch, double* distances);

 private:
  /// An edge, and the bunch's centre as seen from its nearest spot.
  struct Edge {
    const Segment* segment;
    Vertex away;
    double distance;
  };

  /// Those that may be the nearest to one of the places, and within the most.
  void find_edges(const Bunch& bunch);

  const Window& window_;
  double most_;
  Vertex asked_;                   // the last centre whose distance was sought
  double clearance_ = 0;           // at least so far from the boundary
  const Segment* last_ = nullptr;  // the nearest to that centre, if known
  std::vector<Edge> edges_;
};

/// That of each point in a polygon, in full. The grid has them all.
std::vector<double> boundary_distances(const Pattern& pattern, const PointGrid& grid);

}  // namespace stipple
