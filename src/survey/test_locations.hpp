#pragma once

#include "geometry/window.hpp"
#include "survey/ratio.hpp"

namespace stipple {

/// The places from which empty space is measured: one in each cell of the window's cover, if it falls inside. Each lies
/// at its own fixed, random-looking spot of its cell. So no arrangement of points can beat with them, and a share of
/// them errs only through the cells that an outline crosses.
class TestLocations {
 public:
  /// Distances to the boundary are exact up to `reach`.
  TestLocations(const Window& window, double count, double reach);

  /// Enough to bring the error of F to a standard deviation of about 0.001 among this many points.
  static double enough_for(const Window& window, std::size_t points);
  /// How far from the boundary an estimate cares about the distance to it.
  static double reach_for(const Window& window, const Query& query);

  std::size_t size() const { return boundary_.size(); }
  Point operator[](std::size_t i) const { return {x_[i], y_[i]}; }
  const std::vector<double>& boundary() const { return boundary_; }
  /// The area that each stands for.
  double weight() const { return cell_.x * cell_.y; }
  std::size_t bytes() const { return 3 * size() * sizeof(double) + rows_.size() * sizeof(Row); }

  /// Lowers `least` to the squared distance from the centre, at least for the locations within `radius` of it.
  void lower(Vertex centre, double radius, double* least) const;

 private:
  struct Row {
    double bottom;
    double left;  // of its first location's cell
    std::size_t begin;
    std::size_t end;
    bool has_gaps;
  };

  Vertex cell_;
  std::vector<Row> rows_;  // those that have a location
  std::vector<double> x_;  // rising within a row; these two have room for a kernel to read past their end
  std::vector<double> y_;
  std::vector<double> boundary_;
};

}  // namespace stipple
