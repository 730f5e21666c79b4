#include "support/random.hpp"

#include <cmath>
#include <numeric>

#include "support/numbers.hpp"
#include "support/text.hpp"

namespace stipple {

double Random::exponential() { return -std::log(uniform()); }

double Random::normal() {
  while (true) {  // Marsaglia's polar method
    const double x = 2 * uniform() - 1;
    const double y = 2 * uniform() - 1;
    const double length = x * x + y * y;
    if (length < 1) return x * std::sqrt(-2 * std::log(length) / length);
  }
}

double Random::gamma(double shape) {
  if (shape < 1) {
    const double larger = gamma(shape + 1);
    return larger * std::pow(uniform(), 1 / shape);
  }
  const double d = shape - 1.0 / 3;  // Marsaglia and Tsang (2000)
  const double c = 1 / std::sqrt(9 * d);
  while (true) {
    const double z = normal();
    const double root = 1 + c * z;
    if (root <= 0) continue;
    const double v = root * root * root;
    const double u = uniform();
    if (u < 1 - 0.0331 * square(z * z) || std::log(u) < z * z / 2 + d * (1 - v + std::log(v))) return d * v;
  }
}

std::int64_t Random::poisson(double mean) {
  // Counts the arrivals of a unit-rate process up to `mean`, leaping over many at a time with gamma variates.
  std::int64_t count = 0;
  while (mean > 100) {
    const double leap = std::floor(mean / 2);
    const double time = gamma(leap);
    if (time > mean) {
      // The arrivals before the last one are uniform on (0, time).
      for (auto i = static_cast<std::int64_t>(leap); i > 1; --i) count += uniform() * time < mean ? 1 : 0;
      return count;
    }
    count += static_cast<std::int64_t>(leap);
    mean -= time;
  }
  const double least = std::exp(-mean);
  double product = uniform();
  for (; product > least; ++count) product *= uniform();
  return count;
}

std::size_t Random::pick(const std::vector<double>& weights) {
  double left = uniform() * std::accumulate(weights.begin(), weights.end(), 0.0);
  std::size_t chosen = 0;
  for (std::size_t i = 0; i < weights.size() && left > 0; ++i) {
    if (weights[i] > 0) chosen = i;
    left -= weights[i];
  }
  return chosen;
}

Stream Stream::branch(std::string_view name, std::uint64_t number) const {
  return {seed, scenario, replicate, digest(name, digest(std::to_string(index), purpose)), number};
}

/// The generator's state is one block of Philox4x64-10 (Salmon, Moraes, Dror and Shaw 2011).
Random Stream::open() const {
  __extension__ using Wide = unsigned __int128;
  std::array<std::uint64_t, 4> block{replicate, purpose, index, 0};
  std::array<std::uint64_t, 2> key{seed, scenario};
  for (int round = 0; round < 10; ++round) {
    const Wide first = Wide{0xD2E7470EE14C6C93} * block[0];
    const Wide second = Wide{0xCA5A826395121157} * block[2];
    block = {static_cast<std::uint64_t>(second >> 64) ^ block[1] ^ key[0], static_cast<std::uint64_t>(second),
             static_cast<std::uint64_t>(first >> 64) ^ block[3] ^ key[1], static_cast<std::uint64_t>(first)};
    key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
  }
  return Random(block);
}

}  // namespace stipple
