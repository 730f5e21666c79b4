#include <stipple/stipple.hpp>

#include "samplers/validation.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

/// Compares the mean numbers of points and of close pairs with those of a built-in model.
void expect_same_process(const NeighbourProcess& process, const std::string& model) {
  const Simulation known = read_simulation(yaml("{model: " + model + ", sampler: {steps: 1500}}"), unit_torus());
  const Region torus{.torus = true};
  const auto pairs = [&](const std::vector<Location>& x) {
    return k_function(x, torus, std::vector{0.15})[0] * static_cast<double>(x.size() * (x.size() - 1));
  };
  Moments counts;
  Moments close;
  for (std::uint64_t replicate = 0; replicate < 600; ++replicate) {
    const std::vector<Location> own = simulate(process, torus, {.seed = 1, .replicate = replicate, .steps = 1500});
    std::vector<Location> other;
    for (const Point& point : known.draw(unit_torus(), {.seed = 2, .replicate = replicate}).pattern)
      other.push_back({point.x, point.y});
    counts.add(static_cast<double>(own.size()) - static_cast<double>(other.size()));
    close.add(pairs(own) - pairs(other));
  }
  EXPECT_LT(z_score(counts, 0), 4);
  EXPECT_LT(z_score(close, 0), 4);
}

TEST(NeighbourProcess, IsStraussWhenEachNeighbourGivesTheRootOfGamma) {
  expect_same_process({20, 0.15, [](Location, std::span<const Location>) { return std::log(0.4) / 2; }, 1},
                      "{name: strauss, beta: 20, gamma: 0.4, r: 0.15}");
}

TEST(NeighbourProcess, IsSaturationWhenQAlternatesOverAllSets) {
  // By inclusion and exclusion, the sets of t neighbours sum to min(1, t).
  expect_same_process(
      {10, 0.15, [](Location, std::span<const Location> set) { return set.size() % 2 == 1 ? 0.4 : -0.4; }},
      "{name: saturation, beta: 10, log_gamma: 0.4, r: 0.15, c: 1}");
}

TEST(Library, RefusesBadArguments) {
  EXPECT_THROW(simulate({}, {}), std::invalid_argument);
  EXPECT_THROW(k_function(std::vector<Location>{{2, 2}}, {}, std::vector{0.1}), std::invalid_argument);
  EXPECT_THROW(k_function({}, {.boundary = {{0, 0}, {1, 1}}}, std::vector{0.1}), std::invalid_argument);
}

}  // namespace
}  // namespace stipple::test
