// A process that no study file can name: points favour two neighbours on opposite sides, and so form chains.
#include <cmath>
#include <cstdio>
#include <numbers>
#include <stipple/stipple.hpp>

int main() {
  using stipple::Location;
  const auto log_q = [](Location point, std::span<const Location> set) {
    if (set.size() == 1) return 0.0;
    const double first = std::atan2(set[0].y - point.y, set[0].x - point.x);
    const double second = std::atan2(set[1].y - point.y, set[1].x - point.x);
    return std::cos(first - second) < -0.9 ? 2.5 : -1.0;
  };
  const stipple::NeighbourProcess chains{.radius = 0.05, .log_q = log_q, .largest_set = 2};
  const stipple::Region torus{.torus = true};

  const std::vector<Location> pattern = stipple::simulate(chains, torus, {.seed = 1, .points = 100, .steps = 50'000});
  const double k = stipple::k_function(pattern, torus, std::vector{0.05})[0];
  std::printf("%zu points; K(0.05) is %.2f times that of a Poisson process\n", pattern.size(),
              k / (std::numbers::pi * 0.05 * 0.05));
}
