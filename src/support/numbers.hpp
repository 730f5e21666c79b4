#pragma once

#include <limits>
#include <numbers>
#include <span>
#include <vector>

namespace stipple {

inline constexpr double pi = std::numbers::pi;
inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();
inline constexpr double infinity = std::numeric_limits<double>::infinity();

constexpr double square(double x) { return x * x; }

/// Running mean and spread (Welford). NaN values are left out.
class Moments {
 public:
  void add(double value);
  double count() const { return count_; }
  double mean() const { return count_ > 0 ? mean_ : undefined; }
  double sd() const;
  double standard_error() const;

 private:
  double count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

/// The standard error of the mean of a stretch of a Markov chain, by Geyer's (1992) initial positive sequence. It is no
/// less than that of independent values. NaN values are left out.
double chain_error(std::span<const double> values);

/// R's default (type 7) quantile of values that hold no NaN; NaN when there are none. Reorders the values.
double quantile(std::span<double> values, double probability);

/// The integral of `f` over [low, high] by Gauss's two-point rule on equal pieces.
template <class F>
double integrate(F f, double low, double high, int pieces) {
  const double width = (high - low) / pieces;
  const double offset = width * std::numbers::inv_sqrt3 / 2;
  double sum = 0;
  for (int i = 0; i < pieces; ++i) {
    const double middle = low + (i + 0.5) * width;
    sum += f(middle - offset) + f(middle + offset);
  }
  return sum * width / 2;
}

/// The area shared by two discs whose centres are `distance` apart.
double disc_overlap(double radius_a, double radius_b, double distance);

/// Adds the values to the end of a vector.
template <class T, class Range>
void append(std::vector<T>& to, const Range& values) {
  to.insert(to.end(), values.begin(), values.end());
}

}  // namespace stipple
