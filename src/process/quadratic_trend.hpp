#pragma once

#include <optional>

#include "process/trend.hpp"

namespace stipple {

/// A trend in powers of x and y up to the second, laid out for speed. It gives the bits of Trend::at().
class QuadraticTrend {
 public:
  /// Nothing for any other trend.
  static std::optional<QuadraticTrend> of(const Trend& trend) {
    QuadraticTrend own;
    for (std::size_t k = 0; k < trend.terms.size(); ++k) {
      const TrendTerm& term = trend.terms[k];
      const int degree = term.x_power + term.y_power;
      if (!term.is_plain() || degree > 2 || term.origin != trend.terms[0].origin) return std::nullopt;
      const auto factor = [&](int place) { return place < term.x_power ? 1U : place < degree ? 2U : 0U; };
      own.origin_ = term.origin;
      own.terms_.push_back({trend.coefficients[k], factor(0), factor(1)});
    }
    return own;
  }

  double at(const Point& point) const {
    const std::array factors{1.0, point.x - origin_.x, point.y - origin_.y};
    double sum = 0;
    for (const auto& [coefficient, first, second] : terms_) sum += coefficient * (factors[first] * factors[second]);
    return sum;
  }

 private:
  struct Term {
    double coefficient;
    std::uint32_t first;  // these two index 1, x and y
    std::uint32_t second;
  };

  Vertex origin_;
  std::vector<Term> terms_;
};

}  // namespace stipple
