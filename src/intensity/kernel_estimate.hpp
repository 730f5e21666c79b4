#pragma once

#include <span>

#include "geometry/pixels.hpp"
#include "support/parallel.hpp"

namespace stipple {

/// The Gaussian kernel estimate of the intensity of some points. At each place it is divided by the kernel's mass in
/// the window about that place. The window and the points must outlive it.
class KernelEstimate {
 public:
  KernelEstimate(const Window& window, std::span<const Vertex> points, double bandwidth, SpareCores cores = {});

  const Window& window() const { return window_; }
  std::span<const Vertex> points() const { return points_; }
  /// Held to the range in which it makes a difference that the coordinates can show.
  double bandwidth() const { return bandwidth_; }

  std::vector<double> at(std::span<const Vertex> places) const;
  std::vector<double> at(const Pixels& pixels) const;
  /// With each point left out of its own estimate.
  std::vector<double> at_points() const;
  /// Over the window. Where the bandwidth is so small that the edges hardly matter, it is the number of points.
  double integral() const;

 private:
  std::vector<double> corrected(std::vector<double> sums, std::span<const Vertex> places) const;

  const Window& window_;
  std::span<const Vertex> points_;
  double bandwidth_;
  SpareCores cores_;
};

/// The locations of the points of these types, in the pattern's order.
std::vector<Vertex> locations_of(const Pattern& pattern, const TypeSet& types);

}  // namespace stipple
