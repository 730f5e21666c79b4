#include <fmt/format.h>

#include "chain/gibbs_state.hpp"
#include "fits/quadrature.hpp"
#include "models/registry.hpp"
#include "summaries/registry.hpp"

#include "support.hpp"
#include "survey/test_locations.hpp"

namespace stipple::test {
namespace {

Curve estimate(const std::string& settings, const Pattern& pattern, const Window& window) {
  const Site site(window);
  Survey survey(pattern, site);
  return read_summary(yaml("{" + settings + "}"), "summary", {{"A", "B"}, window.is_torus()}).estimate(survey);
}

/// Distances and the distances to the boundary that censor them.
using Censored = std::vector<std::pair<double, double>>;

double plain_distribution(const Censored& sample, const std::string& correction, double r) {
  const auto share = [&](auto event, auto among) {
    return static_cast<double>(std::ranges::count_if(sample, [&](const auto& s) { return among(s) && event(s); })) /
           static_cast<double>(std::ranges::count_if(sample, among));
  };
  const auto within = [&](const auto& s) { return s.first <= r; };
  if (correction == "none") return share(within, [](const auto&) { return true; });
  if (correction == "border") return share(within, [&](const auto& s) { return s.second > r; });
  std::set<double> events;
  for (const auto& [distance, boundary] : sample) {
    if (distance <= std::min(boundary, r)) events.insert(distance);
  }
  double survival = 1;
  for (const double t : events)
    survival *= 1 - share([&](const auto& s) { return s.first == t; },
                          [&](const auto& s) { return std::min(s.first, s.second) >= t; });
  return 1 - survival;
}

TEST(NearestDistances, EqualAPlainLoopUnderEveryCorrection) {
  for (const Window& window : {unit_torus(), Window({0, 1, 0, 0.7}), holed_polygon(), distant_plots()}) {
    Random random = Stream{2}.open();
    Pattern pattern = uniform_pattern(window, 400, random, 2);
    std::erase_if(pattern,
                  [](const Point& point) { return point.type == 1 && point.x > 0.6; });  // leaves a wide empty space
    const auto censored = [&](const Point& from) {
      double nearest = infinity;
      for (const Point& other : pattern)
        nearest = other.type == 1 && &other != &from ? std::min(nearest, plain_distance(window, from, other)) : nearest;
      return std::pair(nearest, window.boundary_distance(from));
    };
    Censored from_points;
    Censored from_space;
    for (const Point& point : pattern) from_points.push_back(censored(point));
    const TestLocations locations(window, 40 * 40, infinity);
    for (std::size_t i = 0; i < locations.size(); ++i) from_space.push_back(censored(locations[i]));
    for (const std::string correction : {"km", "border", "none"}) {
      for (const std::string r : {"{max: 0.183, count: 4}", "[0.001, 0.061, 0.122, 0.183]"}) {
        const std::string common = ", to: B, correction: " + correction + ", r: " + r;
        const Curve g = estimate("summary: G" + common, pattern, window);
        const Curve f = estimate("summary: F, grid: 40" + common, pattern, window);
        for (int i = 1; i < 4; ++i) {
          EXPECT_NEAR(g[i], plain_distribution(from_points, correction, 0.061 * i), 1e-12) << common;
          EXPECT_NEAR(f[i], plain_distribution(from_space, correction, 0.061 * i), correction == "km" ? 1e-3 : 1e-12)
              << common;
        }
      }
    }
  }
}

/// The area within r of a point, and more than r from the boundary, comes from the pseudolikelihood's exact areas.
RC_GTEST_PROP(F, IsWithinHalfAPerCentOfItsExactValue, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = std::array{Window(), holed_polygon(), distant_plots(), bent_strip()}.at(seed % 4);
  const Pattern pattern =
      uniform_pattern(window, static_cast<std::size_t>(std::pow(10, 1 + 2 * random.uniform())), random);
  const double r = std::min(0.45 * std::sqrt(window.area() / static_cast<double>(pattern.size())),
                            window.area() / window.perimeter() / 2);
  const Model model = read_model(yaml(fmt::format("{{name: strauss, r: {}}}", r)));
  const auto state = model.gibbs->start(model, window, pattern.size());
  for (const Point& point : pattern) state->add(point);
  const Quadrature areas = integrate_changes(model, *state, {window, r}, {0}, 0);
  std::array<double, 2> sums{};
  for (std::size_t i = 0; i < areas.weights.size(); ++i)
    sums.at(value_in(areas.row(i), 1) > 0 ? 1 : 0) += areas.weights[i];
  const double f = estimate(fmt::format("summary: F, correction: border, r: [{}]", r), pattern, window)[0];
  RC_ASSERT(std::abs(f - sums[1] / (sums[0] + sums[1])) < 0.005);
}

TEST(IsotropicK, WeighsByTheShareOfTheCircumferenceAlsoFromTheBoundary) {
  for (const Window& window : {Window({0, 1, 0, 0.3}), holed_polygon()}) {
    for (const Point& centre : {Point{0, 0}, Point{0.5, 0}, Point{0.2, 0.2}, Point{0.55, 0.1}}) {
      const Point other{0.8, 0.28, 0, 1};
      const double d = plain_distance(window, centre, other);
      Moments inside;
      for (int i = 0; i < 100'000; ++i)
        inside.add(window.contains(
                       {centre.x + d * std::cos(2e-5 * pi * (i + 0.5)), centre.y + d * std::sin(2e-5 * pi * (i + 0.5))})
                       ? 1
                       : 0);
      EXPECT_NEAR(window.area() / estimate("summary: K, from: A, to: B, r: [1]", {centre, other}, window)[0],
                  inside.mean(), 1e-4);
    }
  }
}

TEST(TranslationK, InARaggedPolygonIsWithinATenthOfAPerCentOfAPlainLoop) {
  Random random = Stream{4}.open();
  const Window window(Polygon({{random_star({}, 1, 60, random)}}));
  const Pattern pattern = uniform_pattern(window, 150, random);
  double sum = 0;
  for (const Point& a : pattern) {
    for (const Point& b : pattern) {
      if (&a != &b && plain_distance(window, a, b) <= 0.4)
        sum += square(window.area()) / window.polygon()->overlap({a.x - b.x, a.y - b.y});
    }
  }
  EXPECT_NEAR(estimate("summary: K, correction: translation, r: [0.4]", pattern, window)[0] * 150 * 149 / sum, 1, 1e-3);
}

TEST(K, SumsTheSameBitsWithAndWithoutSpareCores) {
  Random random = Stream{6}.open();
  const Site site{Window()};
  const Pattern pattern = uniform_pattern(site.window(), 8000, random);
  const Summary k = read_summary(yaml("{summary: K, r: {max: 0.05}}"), "summary", {});
  std::atomic<int> idle = 3;
  Survey alone(pattern, site);
  Survey helped(pattern, site, SpareCores(idle));
  EXPECT_EQ(k.estimate(alone), k.estimate(helped));
  EXPECT_NEAR(k.estimate(alone).back() / (pi * 0.05 * 0.05), 1, 0.01);
  EXPECT_EQ(idle, 3);
}

TEST(Lemma1, TheDotFunctionsMixToThatOfAllPoints) {
  Random random = Stream{9}.open();
  const Pattern pattern = uniform_pattern(unit_torus(), 150, random, 2);
  const double share = static_cast<double>(count_by_type(pattern, 2)[0]) / 150;
  const auto at = [&](const std::string& settings) {
    return estimate(settings + ", r: [0.05]", pattern, unit_torus())[0];
  };
  for (const std::string name : {"summary: G", "summary: J"})
    EXPECT_NEAR(at(name), share * at(name + ", from: A") + (1 - share) * at(name + ", from: B"), 1e-12);
  EXPECT_NEAR(at("summary: I"),
              share * at("summary: J, from: A, to: A, minus: {from: A}") +
                  (1 - share) * at("summary: J, from: B, to: B, minus: {from: B}"),
              1e-12);
}

}  // namespace
}  // namespace stipple::test
