#include "fits/cluster_errors.hpp"

#include "models/registry.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

// The double integral is a mean over a uniform place and the step to a sibling, which is normal in the Thomas process.
TEST(ClusteringVariance, EqualsAPlainMonteCarloIntegralAtAnyScale) {
  const Model poisson = read_model(yaml("{name: poisson, intensity: 50, trend: {x: 1.5}}"));
  Random random = Stream{1}.open();
  for (const Window& window : {unit_torus(), holed_polygon(), distant_plots()}) {
    for (const double scale : {0.001, 0.05, 0.4}) {
      Model thomas = read_model(yaml("{name: thomas, kappa: 4, mu: 1, scale: 1}"));
      thomas.parameters[2].value = scale;
      std::array<Moments, 3> expected;
      for (const Point& u : uniform_pattern(window, 200'000, random)) {
        const double x = u.x + std::sqrt(2.0) * scale * random.normal();
        const Point v = window.wrap({x, u.y + std::sqrt(2.0) * scale * random.normal()});
        const double value = window.encloses(v) ? window.area() * 2500 * std::exp(1.5 * (u.x + v.x)) / 4 : 0;
        expected[0].add(value);
        expected[1].add(value * u.x);
        expected[2].add(value * u.x * v.x);
      }
      const Symmetric found = clustering_variance(poisson, {0, 1}, thomas.theory(thomas, {}), window);
      for (std::size_t k = 0; k < 3; ++k) {
        const Moments& own = expected.at(k);
        EXPECT_NEAR(found(k / 2, (k + 1) / 2), own.mean(), 4 * own.standard_error() + 0.02 * std::abs(own.mean()))
            << scale;
      }
    }
  }
}

}  // namespace
}  // namespace stipple::test
