#include "process/cluster_size.hpp"

#include <cmath>

#include "support/limits.hpp"

namespace stipple {
namespace {

template <class F>
double table_mean(const std::vector<double>& probabilities, F f) {
  double sum = 0;
  for (std::size_t s = 0; s < probabilities.size(); ++s) sum += probabilities[s] * f(static_cast<double>(s));
  return sum;
}

}  // namespace

ClusterSize ClusterSize::read(const Setting& setting) {
  ClusterSize size{static_cast<Kind>(setting.at("name").choice({"poisson", "geometric", "constant", "table"}))};
  setting.allow({"name", size.kind == Kind::table ? "probabilities" : "mean"});
  if (size.kind == Kind::table) {
    const Setting& table = setting.at("probabilities");
    for (const Setting& value : table.list()) size.probabilities.push_back(value.probability());
    size.mean = table_mean(size.probabilities, [](double s) { return s; });
    if (std::abs(size.generating(1) - 1) > 1e-9 || size.mean == 0) {
      table.fail("`probabilities` must sum to 1, and allow some offspring.",
                 "List the chances of 0, 1, 2, ... offspring.");
    }
  } else if (size.kind == Kind::constant) {
    size.mean = static_cast<double>(setting.at("mean").count(1, limits::points));
  } else if (setting.has("mean")) {
    size.mean = setting.at("mean").positive();
  }
  return size;
}

std::int64_t ClusterSize::draw(Random& random) const {
  if (kind == Kind::poisson) return random.poisson(mean);
  if (kind == Kind::geometric) return static_cast<std::int64_t>(random.exponential() / std::log1p(1 / mean));
  return kind == Kind::constant ? static_cast<std::int64_t>(mean)
                                : static_cast<std::int64_t>(random.pick(probabilities));
}

std::int64_t ClusterSize::draw_siblings(Random& random) const {
  if (kind == Kind::poisson) return draw(random);
  if (kind == Kind::constant) return draw(random) - 1;
  if (kind == Kind::geometric) {
    const std::int64_t elder = draw(random);
    return elder + draw(random);
  }
  std::vector<double> weights = probabilities;
  for (std::size_t size = 0; size < weights.size(); ++size) weights[size] *= static_cast<double>(size);
  return static_cast<std::int64_t>(random.pick(weights)) - 1;
}

double ClusterSize::pair_ratio() const {
  if (kind == Kind::poisson) return 1;
  if (kind == Kind::geometric) return 2;
  if (kind == Kind::constant) return 1 - 1 / mean;
  return table_mean(probabilities, [](double s) { return s * (s - 1); }) / square(mean);
}

double ClusterSize::generating(double z) const {
  if (kind == Kind::poisson) return std::exp(mean * (z - 1));
  if (kind == Kind::geometric) return 1 / (1 + mean * (1 - z));
  if (kind == Kind::constant) return std::pow(z, mean);
  return table_mean(probabilities, [&](double s) { return std::pow(z, s); });
}

double ClusterSize::sibling_generating(double z) const {
  if (kind == Kind::poisson) return generating(z);
  if (kind == Kind::geometric) return square(generating(z));
  if (kind == Kind::constant) return std::pow(z, mean - 1);
  return table_mean(probabilities, [&](double s) { return s > 0 ? s * std::pow(z, s - 1) : 0; }) / mean;
}

}  // namespace stipple
