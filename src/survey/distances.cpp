#include "survey/distances.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "search/kernels.hpp"
#include "support/limits.hpp"

namespace stipple {

DistanceAxis::DistanceAxis(std::vector<double> values) : values_(std::move(values)), guesses_(4 * size() + 2) {
  if (max() <= 0) return;
  per_guess_ = static_cast<double>(4 * size()) / max();
  for (const double value : values_) ++guesses_[static_cast<std::int64_t>(value * per_guess_ + 0.01) + 1];
  std::partial_sum(guesses_.begin(), guesses_.end(), guesses_.begin());
  per_step_ = size() > 1 ? static_cast<double>(size() - 1) / (max() - values_[0]) : 0;
  for (std::size_t i = 0; i < size() && per_step_ > 0; ++i) {
    if (std::abs(values_[i] - values_[0] - static_cast<double>(i) / per_step_) > 5e-16 * max()) per_step_ = 0;
  }
}

void DistanceAxis::bin_squares(double* distances, std::size_t count, double tolerance, std::int32_t* bins) const {
  kernels::active().bin(distances, count, values_[0] + tolerance, per_step_, static_cast<double>(size()), bins);
  for (std::size_t k = 0; per_step_ == 0 && k < count; ++k)
    bins[k] = static_cast<std::int32_t>(bin(distances[k] - tolerance));
}

DistanceAxis DistanceAxis::even(double min, double max, std::size_t count) {
  std::vector<double> values(count, max);
  for (std::size_t i = 0; i + 1 < count; ++i)
    values[i] = min + (max - min) * static_cast<double>(i) / static_cast<double>(count - 1);
  return DistanceAxis(std::move(values));
}

DistanceAxis DistanceAxis::read(const Setting* setting, const DistanceAxis& standard) {
  if (setting == nullptr) return standard;
  const auto bounded = [](const Setting& r) {
    const double value = r.non_negative();
    if (value > limits::coordinate || (value > 0 && value < 1e-100))
      r.fail("`r` is out of range.", "Give it in the window's units.");
    return value;
  };
  if (setting->is_mapping()) {
    setting->allow({"min", "max", "count"});
    const double min = setting->has("min") ? bounded(setting->at("min")) : 0;
    const double max = setting->has("max") ? bounded(setting->at("max")) : standard.max();
    if (max <= min * (1 + 1e-9))
      setting->fail(fmt::format("`r` would run from {:.12g} to {:.12g}.", min, max), "Give a larger `max`.");
    return even(min, max, setting->has("count") ? setting->at("count").count(2, limits::distances) : standard.size());
  }
  if (std::ssize(setting->items) > limits::distances) {
    setting->fail(fmt::format("`r` has more than the limit of {} values.", limits::distances), "Give fewer.");
  }
  std::vector<double> values;
  for (const Setting& item : setting->one_or_many()) {
    if (!values.empty() && bounded(item) <= values.back()) {
      item.fail("the values of `r` must increase.", "Sort them, and write decimals with a point.");
    }
    values.push_back(bounded(item));
  }
  return DistanceAxis(std::move(values));
}

}  // namespace stipple
