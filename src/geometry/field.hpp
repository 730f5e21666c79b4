#pragma once

#include <optional>

#include "geometry/cover.hpp"
#include "support/numbers.hpp"

namespace stipple {

struct Interval {
  double low = infinity;
  double high = -infinity;

  void include(const Interval& other) { *this = {std::min(low, other.low), std::max(high, other.high)}; }
};

/// A number at every place of the plane. Safe to share between threads.
class Field {
 public:
  Field() = default;
  Field(const Field&) = delete;
  Field& operator=(const Field&) = delete;
  virtual ~Field() = default;

  virtual double at(Vertex place) const = 0;
  /// It holds every value inside the box, and may hold more.
  virtual Interval range(const Box& box) const = 0;
  /// The cells on which it is constant, if it is a raster.
  virtual std::optional<Grid> cells() const { return std::nullopt; }
  /// Whether those cells only have the size of its own, which do not lie along the axes.
  virtual bool is_askew() const { return false; }
  /// If it is none: about how many bends it has, each of which an integral should give a few cells.
  virtual double bends() const { return 0; }
};

}  // namespace stipple
