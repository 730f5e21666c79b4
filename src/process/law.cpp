#include "process/law.hpp"

#include <algorithm>
#include <cmath>

#include "support/numbers.hpp"
#include "support/special_functions.hpp"

namespace stipple {

Law Law::read(const Setting& setting) {
  const std::size_t kind = setting.at("name").choice({"constant", "uniform", "gamma"});
  if (kind == 0) {
    setting.allow({"name", "mean"});
    return constant(setting.at("mean").positive());
  }
  if (kind == 1) {
    setting.allow({"name", "min", "max"});
    const double min = setting.at("min").non_negative();
    const double max = setting.at("max").positive();
    if (max < min) setting.at("max").fail("`max` is below `min`.", "Swap them.");
    return uniform(min, max);
  }
  setting.allow({"name", "mean", "shape"});
  const double shape = setting.at("shape").positive();
  if (shape < 0.01 || shape > 1e6) setting.at("shape").fail("`shape` is out of range.", "Give 0.01 to 1e6.");
  return gamma(setting.at("mean").positive(), shape);
}

double Law::mean() const { return is_bounded() ? (a_ + b_) / 2 : a_ * b_; }

double Law::quantile(double probability) const {
  return is_bounded() ? a_ + (b_ - a_) * probability : b_ * gamma_quantile(a_, probability);
}

double Law::log_laplace(double s) const {
  if (!is_bounded()) return -a_ * std::log1p(s * b_);
  const double span = s * (b_ - a_);
  return -s * a_ + (span > 0 ? std::log(-std::expm1(-span) / span) : 0);
}

double Law::tilted_mean(double s) const {
  if (!is_bounded()) return a_ * b_ / (1 + s * b_);
  const double span = s * (b_ - a_);
  return a_ + (b_ - a_) * (span > 1e-4 ? 1 / span - 1 / std::expm1(span) : 0.5 - span / 12);
}

double Law::partial_moment_of_sum(int power, double t) const {
  if (is_constant()) return 2 * a_ <= t * (1 + 1e-15) ? std::pow(2 * a_, power) : 0;
  if (!is_bounded()) {
    double moment = 1;
    for (int i = 0; i < power; ++i) moment *= b_ * (2 * a_ + i);
    return moment * gamma_probability(2 * a_ + power, t / b_);
  }
  // The sum has a triangular density, and Gauss's rule is exact on each side for powers up to 2.
  const auto term = [&](double s) { return std::pow(s, power) * std::min(s - 2 * a_, 2 * b_ - s) / square(b_ - a_); };
  const double peak = a_ + b_;
  return integrate(term, 2 * a_, std::clamp(t, 2 * a_, peak), 1) +
         integrate(term, peak, std::clamp(t, peak, 2 * b_), 1);
}

}  // namespace stipple
