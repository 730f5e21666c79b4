#pragma once

#include <span>
#include <vector>

#include "process/covariate.hpp"

namespace stipple {

/// A power of a covariate or of its logarithm, or the indicator of one of its categories.
struct TrendFactor {
  std::size_t covariate = 0;  ///< Its place among the study's.
  bool is_logarithm = false;
  int category = -1;
  int power = 1;
  std::shared_ptr<const Field> field;  ///< In one window; with_fields() moves a model to another.
  double centre = 0;                   ///< Taken from it before the power, only while a fit is made.

  /// Before the power is taken. The logarithm of 0 is held at -500.
  double base(double value) const {
    if (category >= 0) return value == category ? 1 : 0;
    return (is_logarithm ? std::max(std::log(std::max(value, 0.0)), -500.0) : value) - centre;
  }
  Interval base(const Interval& values) const;
};

/// One term of a log-linear trend: x^i y^j times its factors, for the points of one type or of all.
struct TrendTerm {
  int x_power = 0;
  int y_power = 0;
  Vertex origin;
  std::vector<TrendFactor> factors;
  int type = any_type;

  double monomial(double x, double y) const {
    double value = 1;
    for (int i = 0; i < x_power; ++i) value *= x - origin.x;
    for (int i = 0; i < y_power; ++i) value *= y - origin.y;
    return value;
  }
  double at(const Point& point) const {
    if (type != any_type && type != point.type) return 0;
    double value = monomial(point.x, point.y);
    for (const TrendFactor& factor : factors) {
      const double base = factor.base(factor.field->at({point.x, point.y}));
      for (int i = 0; i < factor.power; ++i) value *= base;
    }
    return value;
  }
  /// Whether it is a power of x and y alone, for every type.
  bool is_plain() const { return factors.empty() && type == any_type; }
};

bool has_covariates(const std::vector<TrendTerm>& terms);

/// The logarithm of the factor by which a model's activity varies in space.
struct Trend {
  /// at() is within `swing` of `middle`.
  struct Bounds {
    double middle;
    double swing;
  };

  std::vector<TrendTerm> terms;
  std::vector<double> coefficients;

  double at(const Point& point) const {
    double sum = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) sum += coefficients[i] * terms[i].at(point);
    return sum;
  }
  /// Whether some term is for one type alone.
  bool is_typed() const;
  /// The trend of one type's points, for points of any type. The functions below need that if it is typed.
  Trend of_type(int type) const;

  Bounds bounds(const Box& box) const;
  /// A value that at() does not exceed in the box. Only for a trend without covariates.
  double upper_bound(const Box& box) const;
  /// The integral of exp(at()) over a window that fills much of its box, to a per cent or so if the trend is gentle.
  double rough_integral(const Window& window) const;
  /// The logarithm of that integral over any window, to four digits or so however steep the trend is.
  double log_integral(const Window& window) const;
};

}  // namespace stipple
