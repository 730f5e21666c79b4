#include "analyses/curve_measures.hpp"

#include <cmath>

namespace stipple {

CurveErrors::CurveErrors(const std::vector<double>& r, std::size_t replicates, std::span<const double> theory,
                         std::span<const double> mean, std::span<const double> defined)
    : size_(r.size()),
      theory_(theory.begin(), theory.end()),
      mean_(mean.begin(), mean.end()),
      weights_(theory.size()),
      lengths_(theory.size() / size_),
      sums_(lengths_.size()) {
  for (std::size_t curve = 0; curve < lengths_.size(); ++curve) {
    const std::size_t start = curve * size_;
    const double most = std::ranges::max(defined.subspan(start, size_));
    const auto is_used = [&](std::size_t k) {
      return std::isfinite(theory[start + k] + mean[start + k]) && defined[start + k] == most;
    };
    for (std::size_t k = 1; k < size_; ++k) {
      if (!is_used(k - 1) || !is_used(k)) continue;
      lengths_[curve] += r[k] - r[k - 1];
      for (const std::size_t end : {k - 1, k}) weights_[start + end] += (r[k] - r[k - 1]) / 2;
    }
    if (size_ == 1 && is_used(0)) weights_[start] = 1;
    if (lengths_[curve] > 0 || weights_[start] > 0) sums_[curve].fill(std::vector<double>(replicates));
  }
}

std::vector<Column> CurveErrors::columns(const Names& dimensions) {
  std::vector<Column> columns =
      measure_columns({"integrated_squared_bias", "integrated_variance", "integrated_mse"}, dimensions);
  columns.push_back({"integrated_length", dimensions});
  columns.push_back({"integrated_curves", dimensions, Column::Type::integer});
  return columns;
}

void CurveErrors::add(const Strip& strip) {
  for (std::size_t k = 0; k < strip.width; ++k) {
    const std::size_t at = strip.first + k;
    auto& [errors, spreads, biases] = sums_[at / size_];
    for (std::size_t i = 0; weights_[at] > 0 && i < errors.size(); ++i) {
      const double value = strip.values[i * strip.width + k];
      errors[i] += weights_[at] * square(value - theory_[at]);
      spreads[i] += weights_[at] * square(value - mean_[at]);
      biases[i] += weights_[at] * (mean_[at] - theory_[at]) * (value - theory_[at]);
    }
  }
}

Measures CurveErrors::finish(bool is_one_chain) const {
  Measures measures;
  for (std::size_t curve = 0; curve < sums_.size(); ++curve) {
    const auto& [errors, spreads, biases] = sums_[curve];
    const auto count = static_cast<double>(std::ranges::count_if(errors, [](double sum) { return !std::isnan(sum); }));
    const Measure bias = mean_of(biases, is_one_chain);
    const Measure spread = mean_of(spreads, is_one_chain);
    const double unbiased = count > 1 ? count / (count - 1) : undefined;
    put_measure(measures, "integrated_squared_bias", Measure{bias.value, 2 * bias.error});
    put_measure(measures, "integrated_variance", Measure{spread.value * unbiased, spread.error * unbiased});
    put_measure(measures, "integrated_mse", mean_of(errors, is_one_chain));
    put_measure(measures, "integrated_length", errors.empty() ? undefined : lengths_[curve]);
    put_measure(measures, "integrated_curves", count);
  }
  return measures;
}

}  // namespace stipple
