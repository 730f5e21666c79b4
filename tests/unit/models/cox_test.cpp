#include "geometry/distance_field.hpp"
#include "geometry/raster.hpp"
#include "models/registry.hpp"
#include "process/gaussian_field.hpp"
#include "samplers/validation.hpp"
#include "summaries/registry.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

TEST(Correlation, OfMaternHasItsClosedForms) {
  using enum Correlation::Kind;
  for (const double t : {0.0, 0.01, 0.7, 4.0}) {
    EXPECT_NEAR((Correlation{matern, 0.5}(t)), std::exp(-t), 1e-12);
    EXPECT_NEAR((Correlation{matern, 1.5}(t)), (1 + std::sqrt(3.0) * t) * std::exp(-std::sqrt(3.0) * t), 1e-12);
  }
}

// The larger scales have no valid embedding of the least size.
TEST(GaussianField, HasItsCovarianceFromCornerToCorner) {
  using enum Correlation::Kind;
  Random random = Stream{1}.open();
  for (const auto& [correlation, scale] :
       {std::pair(Correlation{exponential}, 0.2), std::pair(Correlation{gaussian}, 3.0),
        std::pair(Correlation{matern, 2.5}, 6.0)}) {
    const GaussianField field(correlation, scale, Window({0, 0.4, 0, 0.2}));
    const Grid& grid = field.grid();
    std::array<Moments, 3> halved_squares;
    Moments squares;
    const std::array<std::int64_t, 3> others{1, grid.columns - 1, grid.columns * grid.rows - 1};
    for (int k = 0; k < 150; ++k) {
      const std::vector<double> values = field.draw(random);
      squares.add(square(values[0]));
      for (std::size_t i = 0; i < 3; ++i) halved_squares.at(i).add(square(values[0] - values[others.at(i)]) / 2);
    }
    EXPECT_LT(z_score(squares, 1), 4);
    for (std::size_t i = 0; i < 3; ++i) {
      const Vertex step =
          grid.cell(others.at(i) % grid.columns, others.at(i) / grid.columns).centre() - grid.cell(0, 0).centre();
      const Moments& found = halved_squares.at(i);
      EXPECT_NEAR(found.mean(), 1 - correlation(length(step) / scale), 4 * found.standard_error() + 1e-3) << scale;
    }
  }
}

TEST(Lgcp, HasTheKOfItsPairCorrelation) {
  const Model model = read_model(yaml("{name: lgcp, intensity: 10, variance: 6, scale: 0.03}"));
  const Theory theory = model.theory(model, {});
  for (const double r : {0.001, 0.05, 2.0}) {
    const double expected =
        integrate([](double t) { return 2 * pi * t * std::exp(6 * std::exp(-t / 0.03)); }, 0, r, 20'000);
    EXPECT_NEAR(theory.k(0, 0, r) / expected, 1, 1e-6);
  }
}

Covariates slope_and_road() {
  return {{"slope",
           {},
           std::make_shared<Raster>(GridValues{{{-4, 2, -1, 22}, 7, 2}, {0, 1, 2, 1, 0, 2, 1, 1, 0, 2, 0, 1, 2, 0}})},
          {"road", {}, std::make_shared<DistanceField>(std::vector<Segment>{{{0.5, -1}, {-3, 22}}})}};
}

/// With the true intensity and no normalising, the estimate of K is unbiased.
TEST(ClusteredModels, WithATrendHaveTheirIntensityAndTheirK) {
  for (const std::string model :
       {"lgcp, intensity: 200, variance: 0.8, scale: 0.1",
        "lgcp, intensity: 200, variance: 0.5, scale: 0.1, covariance: matern, smoothness: 1.5",
        "thomas, kappa: 40, mu: 5, scale: 0.03", "matern_cluster, kappa: 40, mu: 5, scale: 0.06"}) {
    for (const Window& window : {unit_torus(), distant_plots()}) {
      const Simulation simulation =
          read_simulation(yaml("{model: {name: " + model + ", trend: {slope: 0.4, road: -1}}}"), window, {},
                          slope_and_road())
              .prepared(window);
      ModelIntensity truth = simulation.intensity(window).value_or(ModelIntensity{});
      SummaryContext context{{}, window.is_torus()};
      context.intensity_named = [&](const Setting&) -> IntensitySource { return [&](Survey&) { return truth; }; };
      const Summary k =
          read_summary(yaml("{summary: K, r: [0.08], intensity: known, normalise: false}"), "summary", context);
      const Site site(window);
      Moments counts;
      Moments values;
      for (std::uint64_t replicate = 0; replicate < 200; ++replicate) {
        const Pattern pattern = simulation.draw(window, {.replicate = replicate}).pattern;
        Survey survey(pattern, site);
        counts.add(static_cast<double>(pattern.size()));
        values.add(k.estimate(survey)[0]);
      }
      Random random = Stream{2}.open();
      Moments intensity;
      for (const Point& point : uniform_pattern(window, 200'000, random))
        intensity.add(200 * std::exp(simulation.model.trend().at(point)));
      EXPECT_LT(z_score(counts, intensity.mean() * window.area()), 4) << model;
      EXPECT_NEAR(simulation.nominal_count(window) / (intensity.mean() * window.area()), 1, 0.005) << model;
      EXPECT_LT(z_score(values, k.theory(simulation.theory(window, {}, true), 0, 0.08)), 4) << model;
    }
  }
}

RC_GTEST_PROP(Trend, StaysWithinItsBoundsInAnyBox, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  Model model = read_model(yaml("{name: poisson, trend: [x, slope, 'slope^3', 'road^2', 'xy*road', 'slope*road']}"), {},
                           slope_and_road());
  for (Parameter& parameter : model.parameters) parameter.value = random.normal();
  const Trend trend = model.trend();
  const Window box(Box::about({4 * random.normal(), 10 * random.normal()}, std::exp(2 * random.normal() - 2)));
  const auto [middle, swing] = trend.bounds(box.box());
  for (const Point& point : uniform_pattern(box, 50, random))
    RC_ASSERT(std::abs(trend.at(point) - middle) <= swing * (1 + 1e-9) + 1e-9 * std::abs(middle));
}

TEST(DistanceField, IsZeroInsidePolygonsButNotInTheirHoles) {
  const DistanceField field(
      {{{9, 0}, {9, 4}}, {{-3, 2}, {-3, 2}}},
      {{{{0, 0}, {0, 4}, {4, 4}, {4, 0}}, {{1, 1}, {1, 3}, {3, 3}, {3, 1}}}, {{{3.5, 0}, {5, 0}, {5, 1}, {3.5, 1}}}});
  for (const auto& [place, distance] : std::vector<std::pair<Vertex, double>>{
           {{0.5, 2}, 0}, {{3.7, 0.5}, 0}, {{2, 1.75}, 0.75}, {{8, 3}, 1}, {{-3, 4}, 2}, {{12, 8}, 5}})
    EXPECT_DOUBLE_EQ(field.at(place), distance);
}

}  // namespace
}  // namespace stipple::test
