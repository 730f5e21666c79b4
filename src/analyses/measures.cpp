#include "analyses/measures.hpp"

#include "significance/ranked_sample.hpp"

namespace stipple {

void put_measure(Measures& measures, const std::string& name, double value) {
  // NaN has many bit patterns, which depend on how it arose; one is stored.
  measures[name].push_back(std::isnan(value) ? undefined : value);
}

void put_measure(Measures& measures, const std::string& name, Measure measure) {
  put_measure(measures, name, measure.value);
  put_measure(measures, name + "_error", std::isnan(measure.value) ? undefined : measure.error);
}

std::vector<Column> measure_columns(const Names& names, const Names& dimensions) {
  std::vector<Column> columns;
  for (const std::string& name : names)
    append(columns, std::vector<Column>{{name, dimensions}, {name + "_error", dimensions}});
  return columns;
}

Measure mean_of(std::span<const double> values, bool is_one_chain) {
  Moments moments;
  for (const double value : values) moments.add(value);
  return {moments.mean(), is_one_chain ? chain_error(values) : moments.standard_error()};
}

Measure share_of(std::span<const double> hits, bool is_one_chain) {
  const auto count = static_cast<double>(std::ranges::count_if(hits, [](double hit) { return !std::isnan(hit); }));
  const double share = static_cast<double>(std::ranges::count(hits, 1.0)) / count;
  return {share, is_one_chain ? chain_error(hits) : std::sqrt(share * (1 - share) / count)};
}

Measure median_of(std::span<const double> values, bool is_one_chain) {
  std::vector<double> defined;
  std::ranges::copy_if(values, std::back_inserter(defined), [](double value) { return !std::isnan(value); });
  std::vector<double> sorted = defined;
  const double median = quantile(sorted, 0.5);
  if (defined.size() < 2) return {median};
  for (double& value : defined) value = value < median ? 1 : 0;
  const double spread = std::max(0.5 / std::sqrt(defined.size()), is_one_chain ? chain_error(defined) : 0);
  const double reach = std::min(1.96 * spread, 0.5);
  return {median, (quantile(sorted, 0.5 + reach) - quantile(sorted, 0.5 - reach)) / (2 * reach) * spread};
}

std::vector<Column> rate_columns(const Names& dimensions) { return measure_columns({"rejection_rate"}, dimensions); }

Measures rejection_rates(std::span<const double> p_values, std::size_t curves, double level, bool is_one_chain,
                         std::span<const double> resampled) {
  Measures measures;
  for (std::size_t curve = 0; curve < curves; ++curve) {
    std::vector<double> hits;
    std::array<double, RankedSample::resamples> counts{};
    for (std::size_t at = curve; at < p_values.size(); at += curves) {
      if (std::isnan(p_values[at])) continue;
      hits.push_back(rejects(p_values[at], level) ? 1 : 0);
      for (std::size_t k = 0; k < counts.size() && !resampled.empty(); ++k)
        counts.at(k) += static_cast<double>(static_cast<std::uint64_t>(resampled[at]) >> k & 1U);
    }
    Measure rate = share_of(hits, is_one_chain);
    Moments rates;
    for (const double count : counts) rates.add(count / static_cast<double>(hits.size()));
    if (!resampled.empty()) rate.error = std::hypot(rate.error, rates.sd());
    put_measure(measures, "rejection_rate", rate);
  }
  return measures;
}

}  // namespace stipple
