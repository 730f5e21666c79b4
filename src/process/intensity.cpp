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

Pattern ModelIntensity::draw(const Window& window, const std::vector<std::size_t>& counts, Random& random) const {
  Pattern pattern;
  for (int type = 0; type < std::ssize(counts); ++type) {
    if (counts[type] == 0) continue;
    const bool mixes = std::ranges::count(parts, type, &Part::type) > 1;
    std::vector<Scatter> scatters;
    std::vector<double> means;
    for (const Part& part : parts) {
      if (part.type != type) continue;
      scatters.emplace_back(part.trend, window);
      means.push_back(mixes ? std::exp(part.log_scale + part.trend.log_integral(window)) : 1);
    }
    for (std::size_t i = 0; i < counts[type]; ++i)
      pattern.emplace_back(scatters.at(mixes ? random.pick(means) : 0).draw(random)).type = type;
  }
  return pattern;
}

}  // namespace stipple
