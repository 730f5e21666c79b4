#pragma once

#include <cstdint>
#include <functional>

#include "geometry/window.hpp"
#include "support/setting.hpp"

namespace stipple {

/// The isotropic law of the step from a parent to its offspring.
struct Displacement {
  enum class Kind : std::uint8_t { normal, disc, circle };

  Kind kind = Kind::normal;
  double scale = undefined;  ///< The standard deviation of each coordinate, or the radius.

  /// Reads {name, scale}; the scale may be left out, to be estimated.
  static Displacement read(const Setting& setting);

  Point displace(Point parent, int type, const Window& window, Random& random) const;
  /// No step is longer, but for a share of 1e-14 of normal ones.
  double longest() const { return kind == Kind::normal ? 8 * scale : scale; }
  /// The chance that the offspring lies within t of a point at `offset` from the parent.
  double within(double offset, double t) const;
  /// The mean of f(length of the step).
  double mean_of(const std::function<double(double)>& f) const;
};

/// Where parents must be drawn so that all their offspring in the window are seen. On a torus offspring wrap instead.
Window parents_window(const Window& window, double longest_step);

/// Whether to find the clusters from their points in the window, and not from all parents around it, which would mean
/// drawing this many points. Seeds keep their patterns only while this choice stays as it is.
bool draws_from_inside(const Window& window, double points_from_parents);

/// On a torus a place is also at each of its images. This sums a function of their distance over the images within
/// `longest`, without the place itself. NaN if they are too many.
double sum_over_images(Vertex period, double longest, const std::function<double(double)>& term);

}  // namespace stipple
