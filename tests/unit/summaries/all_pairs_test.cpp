#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "support.hpp"
#include "survey/relabelling.hpp"

namespace stipple::test {
namespace {

const Names five_types{"A", "B", "C", "D", "E"};

Summary summary_of(const std::string& settings, const Window& window) {
  return read_summary(yaml("{" + settings + "}"), "summary", {five_types, window.is_torus()});
}

/// A is common, D has one point and E none. Rounded coordinates give ties and coincident points.
Pattern uneven_types(const Window& window, std::size_t count, Random& random) {
  Pattern pattern = uniform_pattern(window, count, random);
  for (Point& point : pattern) {
    const Point rounded{std::round(point.x * 50) / 50, std::round(point.y * 50) / 50};
    if (window.boundary_distance(point) > 0.02 && window.contains(rounded)) point = window.wrap(rounded);
    point.type = random.below(3) > 0 ? 0 : static_cast<int>(1 + random.below(2));
  }
  if (!pattern.empty()) pattern[0].type = 3;
  return pattern;
}

std::vector<std::string> pair_settings() {
  std::vector<std::string> settings{"summary: nearest_distance", "summary: enrichment, neighbours: [1, 3, 6]",
                                    "summary: L_star, minus: {summary: L_star}, min_points: 3, r: [0.05, 0.1]"};
  const auto add = [&](const std::string& name, const Names& corrections) {
    for (const std::string& correction : corrections) {
      for (const char* r : {"{max: 0.1, count: 6}", "[0.02, 0.03, 0.12]"})
        settings.push_back(fmt::format("summary: {}, correction: {}, r: {}", name, correction, r));
    }
  };
  for (const char* name : {"K", "L", "enrichment"}) add(name, {"isotropic", "translation", "border", "none"});
  add("pcf", {"isotropic", "translation", "none"});
  add("pcf, bandwidth: 0.01", {"isotropic"});
  for (const char* name : {"G", "J, grid: 30"}) add(name, {"km", "border", "none"});
  add("K, intensity: {bandwidth: 0.15}", {"isotropic", "border"});
  for (const char* name : {"pcf, weighting: global", "L, weighting: global", "J, grid: 30"})
    settings.push_back(fmt::format("summary: {}, intensity: {{bandwidth: scott}}, r: [0.03, 0.06]", name));
  return settings;
}

void expect_alike(std::span<const double> ours, std::span<const double> theirs, const std::string& what) {
  ASSERT_EQ(ours.size(), theirs.size()) << what;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    ASSERT_EQ(std::isnan(ours[i]), std::isnan(theirs[i])) << what << " at " << i;
    if (!std::isnan(ours[i])) {
      ASSERT_NEAR(ours[i], theirs[i], 1e-9 * std::abs(theirs[i]) + 1e-11) << what << " at " << i;
    }
  }
}

TEST(AllPairs, EqualTheCurvesAndGapsOfEachPair) {
  Random random = Stream{17}.open();
  for (const Window& window : {unit_torus(), Window({0, 1, 0, 0.7}), holed_polygon(), distant_plots()}) {
    const Pattern pattern = uneven_types(window, 300, random);
    const Site site(window);
    for (const std::string& settings : pair_settings()) {
      Survey together(pattern, site);
      const Summary all = summary_of(settings + ", pairs: all", window);
      const Curve curves = all.estimate(together);
      const std::vector<Gap> gaps = all.gaps(together, curves);
      EXPECT_FALSE(std::isnan(curves[all.r.size() + 1])) << settings;
      EXPECT_EQ(gaps.back(), Gap::too_few_points) << settings;
      for (std::size_t k = 0; k < 25; ++k) {
        const std::string pair = fmt::format("{}, from: {}, to: {}", settings, five_types[k / 5], five_types[k % 5]);
        Survey alone(pattern, site);
        const Summary one = summary_of(pair, window);
        const Curve curve = one.estimate(alone);
        expect_alike(std::span(curves).subspan(k * curve.size(), curve.size()), curve, pair);
        EXPECT_EQ(gaps[k], one.gaps(alone, curve)[0]) << pair;
      }
    }
  }
}

TEST(Relabelling, GivesWhatANewSearchGives) {
  Random random = Stream{18}.open();
  for (const Window& window : {unit_torus(), Window({0, 1, 0, 0.7}), holed_polygon()}) {
    const Site site(window);
    for (const std::size_t count : {0, 1, 4, 400}) {
      const Pattern pattern = uneven_types(window, count, random);
      for (const std::string& settings : pair_settings()) {
        const Summary summary = summary_of(settings + ", pairs: all", window);
        if (summary.intensity() != nullptr) continue;
        Survey observed(pattern, site);
        const std::vector<char> enough = summary.has_enough_points(observed);
        const Relabelling relabelling(summary, observed);
        std::vector<std::vector<Label>> labellings(11, relabelling.observed_types());
        for (std::vector<Label>& types : labellings) {
          for (std::size_t left = count; left > 1; --left) std::swap(types[left - 1], types[random.below(left)]);
        }
        std::vector<Curve> curves = relabelling.curves(labellings);
        for (const std::size_t k : {0, 5, 10}) {
          Pattern moved = pattern;
          for (std::size_t i = 0; i < count; ++i) moved[i].type = labellings[k][i];
          for (std::size_t i = 0; i < curves[k].size(); ++i)
            curves[k][i] = enough[i / summary.r.size()] != 0 ? curves[k][i] : undefined;
          Survey survey(moved, site);
          expect_alike(curves[k], summary.estimate(survey), fmt::format("{} with {} points", settings, count));
        }
      }
    }
  }
}

TEST(FixedPlaces, GiveTheBitsOfANewSearchUnderOtherTypes) {
  Random random = Stream{19}.open();
  const Window window = holed_polygon();
  const Site site(window);
  const Pattern pattern = uneven_types(window, 900, random);
  const FixedPlaces places(pattern, window);
  for (const char* settings :
       {"summary: K, from: A, to: B", "summary: K, from: [B, C], correction: border", "summary: pcf, from: B, to: B",
        "summary: pcf, pairs: all", "summary: G, pairs: all", "summary: nearest_distance, pairs: all"}) {
    const Summary summary = summary_of(settings, window);
    for (int shuffle = 0; shuffle < 3; ++shuffle) {
      Pattern moved = pattern;
      for (std::size_t left = moved.size(); left > 1; --left)
        std::swap(moved[left - 1].type, moved[random.below(left)].type);
      Survey fresh(moved, site);
      Survey knowing = fresh.of_other(moved, {}, &places);
      EXPECT_THAT(summary.estimate(knowing),
                  testing::Pointwise(testing::NanSensitiveDoubleNear(0), summary.estimate(fresh)))
          << settings;
    }
  }
}

TEST(AllPairs, HaveTheSameBitsWithAndWithoutSpareCores) {
  Random random = Stream{19}.open();
  const Site site{Window()};
  const Pattern pattern = uniform_pattern(site.window(), 8000, random, 5);
  for (const std::string settings : {"L, r: [0.01, 0.03]", "enrichment, r: [0.03]", "enrichment, neighbours: [4]",
                                     "G, r: [0.01]", "nearest_distance"}) {
    const Summary summary = summary_of("pairs: all, summary: " + settings, site.window());
    std::atomic<int> idle = 3;
    Survey alone(pattern, site);
    Survey helped(pattern, site, SpareCores(idle));
    EXPECT_EQ(summary.estimate(alone), summary.estimate(helped)) << settings;
  }
}

RC_GTEST_PROP(NearestDistance, IsTheMeanAndMedianOfAPlainLoop, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = std::array{unit_torus(), holed_polygon(), distant_plots()}.at(seed % 3);
  const Pattern pattern = uniform_pattern(window, 60 + random.below(100), random, 2);
  const Site site(window);
  Survey survey(pattern, site);
  const Curve values = summary_of("summary: nearest_distance, pairs: all", window).estimate(survey);
  for (const auto& [from, to] : {std::pair(0, 0), std::pair(0, 1), std::pair(1, 0)}) {
    std::vector<double> nearest;
    for (const Point& a : pattern) {
      if (a.type != from) continue;
      double& least = nearest.emplace_back(infinity);
      for (const Point& b : pattern) {
        if (b.type == to && &a != &b) least = std::min(least, plain_distance(window, a, b));
      }
    }
    std::ranges::sort(nearest);
    const std::size_t n = nearest.size();
    const std::size_t first = 2 * static_cast<std::size_t>(5 * from + to);
    const double mean = std::accumulate(nearest.begin(), nearest.end(), 0.0) / static_cast<double>(n);
    RC_ASSERT(std::abs(values[first] - mean) < 1e-12);
    RC_ASSERT(std::abs(values[first + 1] - (nearest[(n - 1) / 2] + nearest[n / 2]) / 2) < 1e-12);
  }
}

}  // namespace
}  // namespace stipple::test
