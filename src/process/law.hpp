#pragma once

#include <cstdint>

#include "support/random.hpp"
#include "support/setting.hpp"

namespace stipple {

/// The distribution of a positive number: a disc's radius, or a Cox process's intensity.
class Law {
 public:
  static Law constant(double value) { return {Kind::constant, value, value}; }
  static Law uniform(double min, double max) { return min == max ? constant(min) : Law{Kind::uniform, min, max}; }
  static Law gamma(double mean, double shape) { return {Kind::gamma, shape, mean / shape}; }
  static Law read(const Setting& setting);

  bool operator==(const Law&) const = default;

  double draw(Random& random) const {
    if (kind_ == Kind::constant) return a_;
    return kind_ == Kind::uniform ? a_ + (b_ - a_) * random.uniform() : b_ * random.gamma(a_);
  }
  bool is_constant() const { return kind_ == Kind::constant; }
  bool is_bounded() const { return kind_ != Kind::gamma; }
  /// Whether the value can occur, allowing for data that were rounded to six digits.
  bool allows(double value) const { return !is_bounded() || (value >= a_ * (1 - 1e-5) && value <= b_ * (1 + 1e-5)); }
  double mean() const;
  double quantile(double probability) const;
  /// The largest value; for the unbounded gamma law, the 99.9% point.
  double largest() const { return is_bounded() ? b_ : quantile(0.999); }
  /// The law of total - A. Needs a bounded law.
  Law complement(double total) const { return uniform(total - b_, total - a_); }

  /// log E exp(-sA).
  double log_laplace(double s) const;
  /// E A exp(-sA) / E exp(-sA).
  double tilted_mean(double s) const;
  /// E[S^power; S <= t] for the sum S of two independent values.
  double partial_moment_of_sum(int power, double t) const;

 private:
  enum class Kind : std::uint8_t { constant, uniform, gamma };
  Law(Kind kind, double a, double b) : kind_(kind), a_(a), b_(b) {}

  Kind kind_;
  double a_;  // the least value, or the shape
  double b_;  // the largest value, or the scale
};

}  // namespace stipple
