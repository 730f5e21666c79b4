#include "fits/importance.hpp"

#include <algorithm>
#include <cmath>

namespace stipple {

StatisticSample::Tilted StatisticSample::tilt(std::span<const double> step) const {
  const auto count = static_cast<double>(size());
  std::vector<double> weights(size());
  for (std::size_t i = 0; i < size(); ++i) weights[i] = inner_product(step, row(i));
  const double largest = std::ranges::max(weights);
  double sum = 0;
  for (double& weight : weights) {
    weight = std::exp(weight - largest);
    sum += weight;
  }
  for (double& weight : weights) weight /= sum;

  Tilted result{largest + std::log(sum / count), 1 / (count * inner_product(weights, weights)),
                std::vector<double>(width), Symmetric(width), Symmetric(width)};
  // Measured from the first row, a statistic that never varies has a variance of exactly 0.
  std::vector<double> offset(width);
  for (std::size_t i = 0; i < size(); ++i) {
    for (std::size_t k = 0; k < width; ++k) offset[k] += weights[i] * (row(i)[k] - row(0)[k]);
  }
  std::ranges::transform(row(0), offset, result.mean.begin(), std::plus{});
  std::vector<double> deviation(width);
  std::vector<double> batch_sum(width);
  for (std::size_t i = 0; i < size() && size() >= batches; ++i) {
    for (std::size_t k = 0; k < width; ++k) {
      deviation[k] = row(i)[k] - row(0)[k] - offset[k];
      batch_sum[k] += weights[i] * deviation[k];
    }
    result.covariance.add_product(deviation, deviation, weights[i]);
    if ((i + 1) % (size() / batches) != 0) continue;
    result.mean_variance.add_product(batch_sum, batch_sum, batches / (batches - 1.0));
    std::ranges::fill(batch_sum, 0.0);
  }
  return result;
}

}  // namespace stipple
