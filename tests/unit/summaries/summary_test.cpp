#include <fmt/format.h>

#include "chain/gibbs_state.hpp"
#include "fits/quadrature.hpp"
#include "models/registry.hpp"
#include "summaries/registry.hpp"

#include "support.hpp"
#include "survey/edge_weights.hpp"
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
    for (const TestLocations::Tile& tile : locations.tiles()) {
      for (std::size_t i = 0; i < tile.places.size; ++i)
        from_space.push_back(censored({tile.places.x[i], tile.places.y[i]}));
    }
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

/// On whole numbers, many events tie with each other, with censorings and with r.
RC_GTEST_PROP(G, ByKaplanMeierEqualsAPlainProductAmongTies, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const std::size_t side = 4 + random.below(60);
  const Window window({0, static_cast<double>(side), 0, static_cast<double>(side)});
  Pattern pattern(2 + random.below(150));
  for (Point& point : pattern)
    point = {static_cast<double>(random.below(side + 1)), static_cast<double>(random.below(side + 1))};
  Censored sample;
  for (const Point& from : pattern) {
    double nearest = infinity;
    for (const Point& other : pattern)
      nearest = &other != &from ? std::min(nearest, std::sqrt(window.squared_distance(from, other))) : nearest;
    sample.emplace_back(nearest, window.boundary_distance(from));
  }
  const int first = static_cast<int>(random.below(3));
  const Curve g =
      estimate(fmt::format("summary: G, r: {{min: {}, max: 10, count: {}}}", first, 21 - 2 * first), pattern, window);
  for (std::size_t i = 0; i < g.size(); ++i)
    RC_ASSERT(std::abs(g[i] - plain_distribution(sample, "km", first + static_cast<double>(i) / 2)) < 1e-12);
}

/// Some points lie on a lattice whose distances are at the very ends of kernels.
RC_GTEST_PROP(PairCorrelation, EqualsAPlainSumOfKernelsOnAnyAxis, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window({0, 1, 0, 1}, seed % 2 == 0);
  Pattern pattern = uniform_pattern(window, 2 + random.below(200), random);
  for (Point& point : std::span(pattern).first(random.below(pattern.size())))
    point = {std::floor(20 * point.x) / 20, std::floor(20 * point.y) / 20};
  const double half_width = random.below(2) == 0 ? 0.05 : 0.2 * std::pow(1e-3, random.uniform());
  const Names axes{"{max: 0.25, count: 6}", "{min: 0.1, max: 0.3, count: 81}", "[0.01, 0.1, 0.15, 0.27]", "[0.2]"};
  const Summary summary = read_summary(yaml(fmt::format("{{summary: pcf, correction: none, bandwidth: {}, r: {}}}",
                                                        half_width / std::sqrt(5.0), axes[random.below(axes.size())])),
                                       "summary", {{}, window.is_torus()});
  const Site site(window);
  Survey survey(pattern, site);
  const Curve g = summary.estimate(survey);
  const auto n = static_cast<double>(pattern.size());
  for (std::size_t i = summary.r[0] == 0 ? 1 : 0; i < g.size(); ++i) {
    double sum = 0;
    for (const Point& a : pattern) {
      for (const Point& b : pattern)
        sum += &a != &b ? std::max(0.0, 1 - square((plain_distance(window, a, b) - summary.r[i]) / half_width)) : 0;
    }
    const double scale = 0.75 / half_width / (2 * pi * summary.r[i] * n * (n - 1));
    RC_ASSERT(g[i] >= 0 && std::abs(g[i] / scale - sum) < 1e-9 * (1 + sum));
  }
}

/// The plain way sorts the angles at which the circle crosses an edge, and looks at the middle of each arc.
RC_GTEST_PROP(IsotropicK, WeighsByTheArcsInsideARaggedPolygon, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window(Polygon({{random_star({0, 0}, 1, 8 + random.below(500), random)}}));
  const Point centre = window.uniform_point(random);
  std::vector<double> radii(1 + random.below(40));
  std::ranges::generate(radii, [&] { return random.uniform(); });
  std::vector<double> weights(radii.size());
  isotropic_weights(window, centre, 1, radii, weights);
  for (std::size_t k = 0; k < radii.size(); ++k) {
    std::vector<double> angles{-pi, pi};
    for (const Segment& edge : window.edges()) {
      const Vertex from = edge.from - Vertex{centre.x, centre.y};
      const Vertex along = edge.to - edge.from;
      const double root =
          std::sqrt(square(dot(from, along)) - dot(along, along) * (dot(from, from) - square(radii[k])));
      for (const double share :
           {(-dot(from, along) - root) / dot(along, along), (-dot(from, along) + root) / dot(along, along)}) {
        if (share >= 0 && share <= 1) angles.push_back(std::atan2(from.y + share * along.y, from.x + share * along.x));
      }
    }
    std::ranges::sort(angles);
    double inside = 0;
    for (std::size_t i = 1; i < angles.size(); ++i) {
      const double middle = (angles[i - 1] + angles[i]) / 2;
      if (window.encloses({centre.x + radii[k] * std::cos(middle), centre.y + radii[k] * std::sin(middle)}))
        inside += angles[i] - angles[i - 1];
    }
    RC_ASSERT(std::abs(1 / weights[k] - std::max(inside / (2 * pi), 0.01)) < 1e-10);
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
