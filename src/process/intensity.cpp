#include "process/intensity.hpp"

#include "process/scatter.hpp"

namespace stipple {

std::vector<double> ModelIntensity::at(const TypeSet& types, std::span<const Vertex> places) const {
  std::vector<double> values(places.size());
  for (const Part& part : parts) {
    for (std::size_t i = 0; i < places.size() && types.holds(part.type); ++i)
      values[i] += std::exp(part.log_scale + part.trend.at({places[i].x, places[i].y}));
  }
  return values;
}

std::function<Pattern(Random&)> ModelIntensity::sampler(const Window& window, std::vector<std::size_t> counts) const {
  std::vector<std::vector<Scatter>> scatters(counts.size());
  std::vector<std::vector<double>> means(counts.size());
  for (const Part& part : parts) {
    if (counts[part.type] == 0) continue;
    const bool mixes = std::ranges::count(parts, part.type, &Part::type) > 1;
    scatters[part.type].emplace_back(part.trend, window);
    means[part.type].push_back(mixes ? std::exp(part.log_scale + part.trend.log_integral(window)) : 1);
  }
  return [scatters = std::move(scatters), means = std::move(means), counts = std::move(counts)](Random& random) {
    Pattern pattern;
    for (int type = 0; type < std::ssize(counts); ++type) {
      const std::vector<Scatter>& own = scatters[type];
      for (std::size_t i = 0; i < counts[type] && !own.empty(); ++i)
        pattern.emplace_back(own[own.size() > 1 ? random.pick(means[type]) : 0].draw(random)).type = type;
    }
    return pattern;
  };
}

}  // namespace stipple
