#pragma once

#include "search/bunch_search.hpp"
#include "survey/ratio.hpp"

namespace stipple {

/// The places from which empty space is measured: one in each cell of the window's cover, if it falls inside. Each lies
/// at its own fixed, random-looking spot of its cell. So no arrangement of points can beat with them, and a share of
/// them errs only through the cells that an outline crosses.
class TestLocations {
 public:
  /// Distances to the boundary are exact up to `reach`, and any that is further may be given as that.
  TestLocations(const Window& window, double count, double reach);
  TestLocations(const TestLocations&) = delete;
  TestLocations& operator=(const TestLocations&) = delete;
  ~TestLocations() = default;

  /// Enough to bring the error of F to a standard deviation of about 0.001 among this many points.
  static double enough_for(const Window& window, std::size_t points);
  /// How far from the boundary an estimate cares about the distance to it.
  static double reach_for(const Window& window, const Query& query);

  /// Those of a square of cells.
  struct Tile {
    Bunch places;
    const double* boundary;
    double clearance;  ///< No place is nearer to the boundary.
  };
  const std::vector<Tile>& tiles() const { return tiles_; }
  /// The area that each location stands for.
  double weight() const { return cell_.x * cell_.y; }
  std::size_t bytes() const { return values_.size() * sizeof(double) + tiles_.size() * sizeof(Tile); }

 private:
  Vertex cell_;
  std::vector<double> values_;
  std::vector<Tile> tiles_;
};

}  // namespace stipple
