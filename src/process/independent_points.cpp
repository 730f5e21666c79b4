#include "process/independent_points.hpp"

#include <numeric>

namespace stipple {

void add_poisson(Pattern& pattern, const Window& window, double intensity, int type, Random& random) {
  for (std::int64_t left = random.poisson(intensity * window.area()); left > 0; --left) {
    pattern.push_back(window.uniform_point(random));
    pattern.back().type = type;
  }
}

Pattern draw_binomial(const Scatter& scatter, const std::vector<std::size_t>& counts, Random& random) {
  Pattern pattern;
  pattern.reserve(std::accumulate(counts.begin(), counts.end(), std::size_t{0}));
  for (int type = 0; type < static_cast<int>(counts.size()); ++type) {
    for (std::size_t i = 0; i < counts[type]; ++i) {
      Point point = scatter.of(type).draw(random);
      point.type = type;
      pattern.push_back(point);
    }
  }
  return pattern;
}

}  // namespace stipple
