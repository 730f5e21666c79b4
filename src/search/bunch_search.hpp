#pragma once

#include "search/point_grid.hpp"

/// Searches about many places at once. One search of a grid serves a bunch of them, and a kernel does the rest.
namespace stipple {

using kernels::Bunch;
/// A value for each place of a bunch, with room for a kernel to run past them.
using BunchValues = std::array<double, Bunch::most + kernels::lanes>;

/// Calls visit(first, bunch) for runs of the centres, which should come in the order of a grid. Their selves are their
/// places among the targets.
template <class Visit>
void for_each_bunch(const Pattern& pattern, std::span<const std::uint32_t> centres, const PointGrid& targets,
                    Visit visit) {
  // A wider one would have too many points to compare.
  const double widest = targets.size() > 128 ? square(8 * targets.spacing()) : infinity;
  BunchValues x{};
  BunchValues y{};
  std::array<std::uint64_t, x.size()> selves{};
  for (std::size_t first = 0, size = 0; first < centres.size(); first += size) {
    Box box = Box::about({pattern[centres[first]].x, pattern[centres[first]].y}, 0);
    for (size = 0; size < std::min(Bunch::most / 2, centres.size() - first); ++size) {
      const Point& centre = pattern[centres[first + size]];
      const Box wider = box.with({centre.x, centre.x, centre.y, centre.y});
      if (square(wider.width()) + square(wider.height()) > widest) break;
      box = wider;
      x[size] = centre.x;
      y[size] = centre.y;
      selves[size] = targets.place_of(centres[first + size]);
    }
    visit(first, Bunch{x.data(), y.data(), size, box, selves.data()});
  }
}

/// The working space of one thread. It is quickest if each bunch lies beside the one before.
class BunchSearch {
 public:
  /// The grid must outlive it. It looks no further than `reach`.
  BunchSearch(const PointGrid& targets, double reach);

  /// Writes each place's squared distance to its nearest point, which is infinite beyond the reach. Returns the
  /// largest.
  double nearest(const Bunch& bunch, BunchValues& least);
  /// Writes how many points are within the reach of each place.
  void count(const Bunch& bunch, BunchValues& counts);

 private:
  /// The points that may be within this distance of a place.
  kernels::Chosen about(const Bunch& bunch, double distance);

  const PointGrid& targets_;
  double reach_;
  Distances found_{.wants_places = true};
  Vertex last_centre_;
  double last_furthest_;  // of that bunch's nearest points
};

}  // namespace stipple
