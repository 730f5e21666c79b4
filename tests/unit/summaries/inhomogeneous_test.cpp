#include <fmt/format.h>

#include "intensity/kernel_estimate.hpp"
#include "summaries/registry.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

/// A has the intensity 100 exp(x), and B 50 exp(-2 y).
SummaryContext context_with_trends(const Window& window) {
  SummaryContext context{{"A", "B"}, window.is_torus()};
  context.intensity_named = [](const Setting&) -> IntensitySource {
    return [](Survey&) {
      return ModelIntensity{{{0, std::log(100.0), {{{1, 0}}, {1}}}, {1, std::log(50.0), {{{0, 1}}, {-2}}}}};
    };
  };
  return context;
}

double trend_at(const Point& point) { return point.type == 0 ? 100 * std::exp(point.x) : 50 * std::exp(-2 * point.y); }

double last_value(const std::string& settings, const Pattern& pattern, const Window& window) {
  const Site site(window);
  Survey survey(pattern, site);
  return read_summary(yaml("{" + settings + "}"), "summary", context_with_trends(window)).estimate(survey).back();
}

TEST(InhomogeneousK, AcrossTypesEqualsAPlainLoop) {
  Random random = Stream{1}.open();
  const Window window;
  const Pattern pattern = uniform_pattern(window, 300, random, 2);
  std::array<double, 2> inverses{};
  double inner = 0;
  std::map<std::string, double> sums;
  for (const Point& a : pattern) {
    inverses.at(a.type) += 1 / trend_at(a);
    const bool is_inner = window.boundary_distance(a) > 0.2;
    inner += a.type == 0 && is_inner ? 1 / trend_at(a) : 0;
    for (const Point& b : pattern) {
      const Vertex h{b.x - a.x, b.y - a.y};
      if (a.type != 0 || b.type != 1 || length(h) > 0.2) continue;
      const double weight = 1 / (trend_at(a) * trend_at(b));
      sums["none"] += weight;
      sums["translation"] += weight / ((1 - std::abs(h.x)) * (1 - std::abs(h.y)));
      sums["border"] += is_inner ? weight : 0;
      const double across = std::exp(std::min(1.0, 1 - h.x)) - std::exp(std::max(0.0, -h.x));
      const double up = (std::exp(-2 * std::max(0.0, h.y)) - std::exp(-2 * std::min(1.0, 1 + h.y))) / 2;
      sums["global"] += 1 / (5000 * across * up);
    }
  }
  const double area = std::sqrt(inverses[0] * inverses[1]);
  const auto k = [&](const std::string& keys) {
    return last_value("summary: K, from: A, to: B, intensity: known, r: [0.1, 0.2], " + keys, pattern, window);
  };
  EXPECT_NEAR(k("correction: none"), sums["none"] / area, 1e-12);
  EXPECT_NEAR(k("correction: translation"), sums["translation"] / area, 1e-12);
  EXPECT_NEAR(k("correction: translation, normalise: false"), sums["translation"], 1e-12);
  EXPECT_NEAR(k("correction: border"), sums["border"] / inner / area, 1e-12);
  EXPECT_NEAR(k("weighting: global") / sums["global"], 1, 1e-4);
}

TEST(InhomogeneousK, WithAConstantIntensityIsTheStationaryOne) {
  Random random = Stream{2}.open();
  for (const Window& window : {unit_torus(), holed_polygon(), distant_plots()}) {
    const Pattern pattern = uniform_pattern(window, 200, random);
    for (const std::string summary : {"summary: K, r: [0.15]", "summary: pcf, r: [0.1]"}) {
      const double plain = last_value(summary + ", correction: translation", pattern, window);
      const std::string flat = summary + ", intensity: {bandwidth: 1e300}, ";
      EXPECT_NEAR(last_value(flat + "correction: translation", pattern, window) / plain, 1, 1e-4);
      EXPECT_NEAR(last_value(flat + "weighting: global", pattern, window) / plain, 199.0 / 200, 1e-4);
    }
  }
}

TEST(InhomogeneousK, GlobalWeightsOfAKernelEstimateEqualAPlainIntegral) {
  Random random = Stream{3}.open();
  const Window window;
  Pattern pattern = uniform_pattern(window, 40, random);
  for (Point& point : pattern) point.x *= point.x;
  const std::vector<Vertex> points = locations_of(pattern, any_type);
  const KernelEstimate estimate(window, points, 0.08);
  double expected = 0;
  for (const Vertex& a : points) {
    for (const Vertex& b : points) {
      const Vertex h = b - a;
      if (&a == &b || length(h) > 0.12) continue;
      const Window shared({std::max(0.0, -h.x), std::min(1.0, 1 - h.x), std::max(0.0, -h.y), std::min(1.0, 1 - h.y)});
      std::vector<Vertex> places = Pixels(shared, {shared.box(), 100, 100}).centres();
      const std::vector<double> here = estimate.at(places);
      for (Vertex& place : places) place = place + h;
      expected += 1e4 / shared.area() / std::inner_product(here.begin(), here.end(), estimate.at(places).begin(), 0.0);
    }
  }
  EXPECT_NEAR(
      last_value("summary: K, r: [0.12], intensity: {bandwidth: 0.08}, weighting: global", pattern, window) / expected,
      1, 3e-3);
}

TEST(InhomogeneousG, EqualsAPlainProduct) {
  Random random = Stream{4}.open();
  const Window window = holed_polygon();
  const Pattern pattern = uniform_pattern(window, 300, random, 2);
  double least = infinity;
  for (const Point& b : pattern) least = b.type == 1 ? std::min(least, trend_at(b)) : least;
  Moments products;
  for (const Point& a : pattern) {
    double product = 1;
    for (const Point& b : pattern)
      product *= b.type == 1 && &a != &b && plain_distance(window, a, b) <= 0.1 ? 1 - least / trend_at(b) : 1;
    if (window.boundary_distance(a) > 0.1) products.add(product);
  }
  EXPECT_NEAR(last_value("summary: G, to: B, intensity: known, r: [0.05, 0.1]", pattern, window), 1 - products.mean(),
              1e-12);
}

}  // namespace
}  // namespace stipple::test
