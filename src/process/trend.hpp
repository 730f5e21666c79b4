#pragma once

#include <span>
#include <vector>

#include "geometry/window.hpp"

namespace stipple {

/// One term x^i y^j of a log-polynomial trend.
struct Monomial {
  int x_power = 0;
  int y_power = 0;
  Vertex origin;

  double at(double x, double y) const {
    double value = 1;
    for (int i = 0; i < x_power; ++i) value *= x - origin.x;
    for (int i = 0; i < y_power; ++i) value *= y - origin.y;
    return value;
  }
};

/// The logarithm of the factor by which a model's activity varies in space.
struct Trend {
  std::vector<Monomial> terms;
  std::vector<double> coefficients;

  double at(const Point& point) const {
    double sum = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) sum += coefficients[i] * terms[i].at(point.x, point.y);
    return sum;
  }
  /// How far at() can be, anywhere in the box, from its value at the centre.
  double swing(const Box& box) const;
  /// A value that at() does not exceed in the box.
  double upper_bound(const Box& box) const;
  /// The integral of exp(at()) over a window that fills much of its box, to a per cent or so if the trend is gentle.
  double rough_integral(const Window& window) const;
  /// The logarithm of that integral over any window, to four digits or so however steep the trend is.
  double log_integral(const Window& window) const;
};

}  // namespace stipple
