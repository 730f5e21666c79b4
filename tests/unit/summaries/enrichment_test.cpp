#include <fmt/format.h>

#include "summaries/registry.hpp"
#include "support.hpp"
#include "survey/stacks.hpp"

namespace stipple::test {
namespace {

Curve of_three_types(const std::string& settings, const Pattern& pattern, const Site& site) {
  Survey survey(pattern, site);
  const SummaryContext context{{"A", "B", "C"}, site.window().is_torus(), site.window().box().shorter_side()};
  return read_summary(yaml("{" + settings + "}"), "summary", context).estimate(survey);
}

/// The z-score of `sum` among its values under every arrangement of the types.
template <class Sum>
double enumerated_score(const Pattern& pattern, Sum sum) {
  std::vector<int> types;
  for (const Point& point : pattern) types.push_back(point.type);
  std::ranges::sort(types);
  Moments all;
  Pattern moved = pattern;
  do {
    for (std::size_t i = 0; i < types.size(); ++i) moved[i].type = types[i];
    all.add(sum(moved));
  } while (std::ranges::next_permutation(types).found);
  const auto count = static_cast<double>(all.count());
  const double sd = all.sd() * std::sqrt((count - 1) / count);
  return sd > 1e-9 ? (sum(pattern) - all.mean()) / sd : undefined;
}

bool is_same_score(double ours, double theirs) {
  return std::isnan(theirs) ? std::isnan(ours) : std::abs(ours - theirs) < 1e-8;
}

Pattern tiny_pattern(const Window& window, Random& random) {
  Pattern pattern = uniform_pattern(window, 4 + random.below(4), random, 3);
  pattern[0].type = pattern[1].type = 0;
  pattern[2].type = 1;
  return pattern;
}

const std::array<std::pair<const char*, const char*>, 5> type_choices{
    {{"A", "A"}, {"A", "B"}, {"B", "A"}, {"[A, B]", "A"}, {"[A, C]", "[A, B]"}}};

// With these corrections K is the pair sum over a number that no relabelling changes.
RC_GTEST_PROP(Enrichment, WithinRHasTheMomentsOfAFullEnumeration, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Site site(seed % 2 == 0 ? Window() : holed_polygon());
  const Pattern pattern = tiny_pattern(site.window(), random);
  const auto [from, to] = type_choices.at(random.below(5));
  const std::string keys = fmt::format(", from: {}, to: {}, r: [0.5], correction: {}", from, to,
                                       Names{"isotropic", "translation", "none"}[random.below(3)]);
  const Summary k = read_summary(yaml("{summary: K" + keys + "}"), "summary", {{"A", "B", "C"}});
  const double expected = enumerated_score(pattern, [&](const Pattern& moved) {
    Survey survey(moved, site);
    return k.estimate(survey)[0];
  });
  RC_ASSERT(is_same_score(of_three_types("summary: enrichment" + keys, pattern, site)[0], expected));
}

RC_GTEST_PROP(Enrichment, AmongTheNearestAndInsideABorderHasTheMomentsOfAFullEnumeration, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Site site{Window()};
  Pattern pattern = tiny_pattern(site.window(), random);
  for (Point& point : pattern) point = {std::round(point.x * 8) / 8, std::round(point.y * 8) / 8, 0, point.type};
  const auto distance = [&](std::size_t i, std::size_t j) {
    return plain_distance(site.window(), pattern[i], pattern[j]);
  };
  const auto among_two_nearest = [&](std::size_t i, std::size_t j) {
    int nearer = 0;
    for (std::size_t k = 0; k < pattern.size(); ++k) nearer += k != i && distance(i, k) < distance(i, j) - 1e-9 ? 1 : 0;
    return nearer < 2;
  };
  const auto inside_border = [&](std::size_t i, std::size_t j) {
    return distance(i, j) <= 0.3 && site.window().boundary_distance(pattern[i]) > 0.3;
  };
  const auto check = [&](const std::string& keys, auto is_linked) {
    const Curve scores = of_three_types("summary: enrichment, pairs: all, " + keys, pattern, site);
    for (const int curve : {0, 1, 3}) {
      const double expected = enumerated_score(pattern, [&](const Pattern& moved) {
        double links = 0;
        for (std::size_t i = 0; i < moved.size(); ++i) {
          for (std::size_t j = 0; j < moved.size(); ++j)
            links += i != j && 3 * moved[i].type + moved[j].type == curve && is_linked(i, j) ? 1 : 0;
        }
        return links;
      });
      RC_ASSERT(is_same_score(scores[2 * curve + 1], expected));
    }
  };
  check("neighbours: [1, 2]", among_two_nearest);
  check("r: [0.2, 0.3], correction: border", inside_border);
}

// Points that are moved by less than the window's tolerance have the same links, and make no stacks.
TEST(Enrichment, AmongStacksEqualsThatOfPointsWhichOnlyTie) {
  Random random = Stream{33}.open();
  const Site site(Window({-1, 1, -1, 1}));
  Pattern pattern = uniform_pattern(site.window(), 3000, random, 3);
  for (std::size_t i = 0; i < 1500; ++i) pattern[i] = {i % 5 == 0 ? 0.02 : 0.0, 0, 0, pattern[i].type};
  Marks marks{.labels = {{}}};
  for (std::uint32_t i = 0; i < pattern.size(); ++i) marks.labels[0].push_back((pattern[i].row = i) % 7 == 0 ? 1 : 0);
  Pattern apart = pattern;
  for (std::size_t i = 0; i < 1500; ++i) apart[i].y = 1e-30 * static_cast<double>(i);
  ASSERT_TRUE(Stacks::of(pattern, {}, 7));
  ASSERT_FALSE(Stacks::of(apart, {}, 7));
  SummaryContext context{{"A", "B", "C"}};
  context.labels = {"niche"};
  for (const char* keys :
       {"pairs: all, neighbours: [1, 6]", "pairs: all, r: [0.01, 0.1]", "from: A, to: [A, B], neighbours: [3]",
        "pairs: all, r: [0.05, 0.99], correction: border", "pairs: all, neighbours: [4], strata: niche",
        "from: B, to: B, r: [0.1], strata: niche, correction: translation"}) {
    const Summary summary = read_summary(yaml(fmt::format("{{summary: enrichment, {}}}", keys)), "summary", context);
    Survey stacked(pattern, site, {}, &marks);
    Survey plain(apart, site, {}, &marks);
    EXPECT_THAT(summary.estimate(stacked), testing::Pointwise(testing::DoubleNear(1e-7), summary.estimate(plain)))
        << keys;
  }
}

// On a lattice round a torus every point has four neighbours, so the textbook moments can be had in whole numbers.
// Their variance is a 10^-12 part of the second moment for the common type.
TEST(Enrichment, KeepsItsPrecisionAtAMillionPoints) {
  constexpr int side = 1000;
  Random random = Stream{20}.open();
  Pattern pattern;
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) pattern.push_back({x + 0.5, y + 0.5, 0, random.below(1000) == 0 ? 1 : 0});
  }
  __extension__ using Whole = __int128;
  Whole observed = 0;
  for (int i = 0; i < side * side; ++i) {
    for (const int j : {i - i % side + (i + 1) % side, (i + side) % (side * side)})
      observed += pattern[i].type + pattern[j].type == 0 ? 2 : 0;
  }
  const Whole n = Whole{side} * side;
  const Whole m = count_by_type(pattern, 2)[0];
  const Whole total = 4 * n;
  const Whole sharing_both = 2 * total;
  const Whole sharing_one = 4 * (16 * n - total);
  const Whole apart = total * total - sharing_both - sharing_one;
  // Each is the moment times (n)_4 / (m)_2, and the mean's once more by (n)_2.
  const Whole second = sharing_both * (n - 2) * (n - 3) + sharing_one * (m - 2) * (n - 3) + apart * (m - 2) * (m - 3);
  const Whole excess = second * (n - 1) - 4 * total * m * (m - 1) * (n - 2) * (n - 3);
  const auto real = [](Whole value) { return static_cast<double>(value); };
  const double variance = real(excess) * real(m * (m - 1)) / real(n * (n - 1) * (n - 1) * (n - 2) * (n - 3));
  const double expected = real(observed * (n - 1) - 4 * m * (m - 1)) / real(n - 1) / std::sqrt(variance);

  const Site site(Window({0, side, 0, side}, true));
  for (const std::string keys : {"r: [1]", "neighbours: [4]"})
    EXPECT_NEAR(of_three_types("summary: enrichment, pairs: all, " + keys, pattern, site)[0], expected, 1e-8) << keys;
}

}  // namespace
}  // namespace stipple::test
