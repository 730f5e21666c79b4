#include "support/numbers.hpp"

#include <algorithm>
#include <cmath>

namespace stipple {

void Moments::add(double value) {
  if (std::isnan(value)) return;
  count_ += 1;
  const double step = value - mean_;
  mean_ += step / count_;
  squares_ += step * (value - mean_);
}

double Moments::sd() const { return count_ > 1 ? std::sqrt(squares_ / (count_ - 1)) : undefined; }

double Moments::standard_error() const { return sd() / std::sqrt(count_); }

double chain_error(std::span<const double> values) {
  Moments moments;
  std::vector<double> gaps;
  for (const double value : values) moments.add(value);
  for (const double value : values) {
    if (!std::isnan(value)) gaps.push_back(value - moments.mean());
  }
  // The means of a few thousand batches have the same error, and bound the work.
  const std::size_t batch = 1 + gaps.size() / 4096;
  std::vector<double> means(gaps.size() / batch);
  for (std::size_t i = 0; i < means.size() * batch; ++i) means[i / batch] += gaps[i] / static_cast<double>(batch);
  const auto covariance = [&](std::size_t lag) {
    double sum = 0;
    for (std::size_t i = lag; i < means.size(); ++i) sum += means[i] * means[i - lag];
    return sum / static_cast<double>(means.size());
  };
  double variance = -covariance(0);
  for (std::size_t lag = 0; lag + 1 < means.size(); lag += 2) {
    const double pair = covariance(lag) + covariance(lag + 1);
    if (pair <= 0) break;
    variance += 2 * pair;
  }
  const double independent = moments.standard_error();
  return variance > 0 ? std::max(independent, std::sqrt(variance / static_cast<double>(means.size()))) : independent;
}

double quantile(std::span<double> values, double probability) {
  if (values.empty()) return undefined;
  const double position = probability * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(position);
  std::nth_element(values.begin(), below, values.end());
  const double share = position - std::floor(position);
  if (share == 0) return *below;
  return *below + share * (*std::min_element(below + 1, values.end()) - *below);
}

double disc_overlap(double radius_a, double radius_b, double distance) {
  if (distance >= radius_a + radius_b) return 0;
  if (distance <= std::abs(radius_a - radius_b)) return pi * square(std::min(radius_a, radius_b));
  const auto segment = [&](double own, double other) {
    const double cosine = (square(distance) + square(own) - square(other)) / (2 * distance * own);
    const double angle = std::acos(std::clamp(cosine, -1.0, 1.0));
    return square(own) * (angle - std::sin(2 * angle) / 2);
  };
  return segment(radius_a, radius_b) + segment(radius_b, radius_a);
}

}  // namespace stipple
