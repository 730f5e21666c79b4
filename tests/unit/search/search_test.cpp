
#include "search/bunch_search.hpp"
#include "search/dynamic_points.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

RC_GTEST_PROP(DynamicPoints, FindsJustThePointsThatTheStoredDoublesCallClose, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = seed % 3 > 0 ? random_rectangle(random) : seed % 2 == 0 ? distant_plots() : bent_strip();
  const double r = (window.is_sparse() ? 0.5 : window.box().shorter_side()) * std::pow(10, -0.3 - 2 * random.uniform());
  const std::size_t count = random.below(2) == 0 ? 50 : 1200;
  for (const kernels::Table* table : kernels::available()) {
    DynamicPoints points(window, r, count, *table);
    std::vector<Slot> slots;
    for (const Point& point : uniform_pattern(window, count, random)) slots.push_back(points.add(point));
    Neighbours found;
    for (int trial = 0; trial < 30; ++trial) {
      const Point centre = window.uniform_point(random);
      // Puts a point all but on the circle, where coarse coordinates cannot decide, and crowds the centre's cell.
      const double angle = 2 * pi * random.uniform();
      const double distance = r * (1 + 1e-7 * random.normal());
      const Point rim = window.wrap({centre.x + distance * std::cos(angle), centre.y + distance * std::sin(angle)});
      if (window.contains(rim)) points.move(slots[random.below(count)], rim);
      for (int i = 0; i < 40 && trial == 5; ++i) points.move(slots[random.below(count)], centre);
      for (std::size_t i = 0; i < count && trial == 20; ++i) points.move(slots[i], window.uniform_point(random));
      Slot& replaced = slots[random.below(count)];
      points.remove(replaced);
      replaced = points.add(window.uniform_point(random));

      const Slot except = slots[random.below(count)];
      if (trial % 3 == 0) points.move(except, centre);
      std::vector<Slot> expected;
      for (const Slot slot : slots) {
        if (slot != except && plain_distance(window, centre, points[slot]) <= r + window.tolerance())
          expected.push_back(slot);
      }
      points.find(centre, points.prepare(r), except, found);
      RC_ASSERT(std::ranges::is_permutation(found, expected));
      RC_ASSERT(points.count(centre, points.prepare(r), except) == std::ssize(expected));
    }
  }
}

TEST(DynamicPoints, TakesAPointThatLiesOutsideTheWindowByItsTolerance) {
  for (const bool torus : {false, true}) {
    const Window window({1e12, 1e12 + 10, 1e12, 1e12 + 10}, torus);
    DynamicPoints points(window, 0.3, 400);
    const Point outside{1e12 - 5e-4, 1e12 - 5e-4};
    ASSERT_TRUE(window.contains(outside));
    points.add(outside);
    EXPECT_EQ(points.count({1e12 + 0.1, 1e12 + 0.1}, points.prepare(0.3), no_slot), 1);
  }
}

RC_GTEST_PROP(Kernels, ReachASegmentAndSumStencilsAsTheFormulasSayOnEveryTarget, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const auto coarse = [&] { return static_cast<double>(random.below(40)) / 40; };  // so that there are ties
  const std::size_t count = 1 + random.below(Bunch::most);
  BunchValues x{};
  BunchValues y{};
  std::array<kernels::Stencil, 2> stencils{};
  const std::size_t stride = kernels::lanes + random.below(5);
  std::vector<double> before(kernels::lanes * stride);
  for (const auto values : std::array<std::span<double>, 5>{x, y, stencils[0], stencils[1], before})
    std::ranges::generate(values, coarse);
  const Segment segment{{coarse(), coarse()}, {1.5 * random.uniform(), coarse()}};
  const auto& [across, down] = stencils;
  for (const kernels::Table* table : kernels::available()) {
    BunchValues least{};
    least.fill(infinity);
    table->lower_to_segment({x.data(), y.data(), count}, segment, least.data());
    for (std::size_t i = 0; i < count; ++i) RC_ASSERT(std::sqrt(least[i]) == segment.distance({x[i], y[i]}));
    kernels::Stencil blended{};
    kernels::Stencil sums{};
    std::vector<double> nodes = before;
    table->blend(across, down, 0.3, blended);
    table->spread(across, down, 0.7, nodes.data(), stride);
    table->collapse(down, before.data(), stride, sums.data());
    for (std::size_t k = 0; k < stride; ++k) {
      double sum = 0;
      for (std::size_t l = 0; l < kernels::lanes; ++l) {
        RC_ASSERT(nodes[l * stride + k] ==
                  before[l * stride + k] + (k < kernels::lanes ? 0.7 * down[l] * across[k] : 0));
        sum += down[l] * before[l * stride + k];
      }
      if (k < kernels::lanes) RC_ASSERT(sums[k] == sum && blended[k] == across[k] + 0.3 * (down[k] - across[k]));
    }
  }
}

/// Uniform points, with a tight clump, a stack and a lattice among them. The second type may keep to one corner.
Pattern awkward_pattern(const Window& window, Random& random) {
  Pattern pattern = uniform_pattern(window, 1 + random.below(700), random, 2);
  const Point first = pattern[0];
  const double step = window.box().width() / 40;
  const bool is_segregated = random.below(3) == 0;
  for (Point& point : pattern) {
    const double share = std::array{1.0, 1.0, 1.0, 1e-3, 0.0}.at(random.below(5));
    Point moved{first.x + share * (point.x - first.x), first.y + share * (point.y - first.y), 0, point.type};
    if (random.below(4) == 0)
      moved = {moved.x - std::remainder(moved.x, step), moved.y - std::remainder(moved.y, step), 0, point.type};
    if (window.contains(moved)) point = moved;
    if (is_segregated && point.x > window.box().x0 + 8 * step) point.type = 0;
  }
  return pattern;
}

RC_GTEST_PROP(BunchSearch, FindsTheNearestAndCountsAsAPlainLoopDoesOnEveryTarget, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window =
      std::array{random_rectangle(random), unit_torus(), holed_polygon(), distant_plots(), bent_strip()}.at(seed % 5);
  const Pattern pattern = awkward_pattern(window, random);
  const double reach =
      random.below(4) == 0 ? infinity : window.box().width() / 40 * static_cast<double>(random.below(30));
  const double limit = window.close_limit(std::min(reach, 1e100));
  const PointGrid centres(pattern, any_type, window);
  for (const kernels::Table* table : kernels::available()) {
    const PointGrid targets(pattern, 1, window, *table);
    BunchSearch seeker(targets, reach);
    BunchSearch counter(targets, std::min(reach, 1e100));
    std::size_t seen = 0;
    for_each_bunch(pattern, centres.members(), targets, [&](std::size_t first, const Bunch& bunch) {
      RC_ASSERT(first == std::exchange(seen, first + bunch.size));
      BunchValues least{};
      BunchValues counts{};
      const double largest = seeker.nearest(bunch, least);
      RC_ASSERT(largest == std::ranges::max(std::span(least).first(bunch.size)));
      counter.count(bunch, counts);
      for (std::size_t k = 0; k < bunch.size; ++k) {
        const Point& centre = pattern[centres.members()[first + k]];
        double nearest = infinity;
        double count = 0;
        for (const Point& other : pattern) {
          const double squared = window.squared_distance(centre, other);
          if (&other == &centre || other.type != 1 || squared > limit) continue;
          nearest = std::min(nearest, squared);
          count += 1;
        }
        RC_ASSERT(least[k] == nearest && counts[k] == count);
      }
    });
    RC_ASSERT(seen == pattern.size());
  }
}

RC_GTEST_PROP(PointGrid, GivesTheDistancesOfAPlainLoopWithTheSameBitsOnEveryTarget, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = random_rectangle(random);
  const Pattern pattern = uniform_pattern(window, 1 + random.below(600), random, 2);
  const double r = window.box().width() * std::pow(10, 0.3 - 2 * random.uniform());
  std::size_t expected = 0;
  double nearest = infinity;
  for (std::size_t i = 1; i < pattern.size(); ++i) {
    if (pattern[i].type != 1) continue;
    expected += plain_distance(window, pattern[0], pattern[i]) <= r ? 1 : 0;
    nearest = std::min(nearest, plain_distance(window, pattern[0], pattern[i]));
  }
  std::vector<std::vector<double>> results;
  for (const kernels::Table* table : kernels::available()) {
    const PointGrid grid(pattern, 1, window, *table);
    Distances found{.wants_places = true};
    const double own_nearest = grid.nearest(pattern[0], infinity, 0, found);
    RC_ASSERT(own_nearest == nearest || std::abs(own_nearest - nearest) < 1e-8);
    grid.within(pattern[0], r, 0, found);
    RC_ASSERT(found.count == expected);
    std::vector<std::int32_t> bins(found.values.size());
    std::vector<double> weights(found.values.size());
    table->bin(found.values.data(), expected, window.tolerance(), 50 / r, 45, bins.data());
    table->ripley({0.1 * r, 0.7 * r, 0.5 * r, 0}, window.tolerance(), found.values.data(), expected, weights.data());
    std::vector<double>& result = results.emplace_back();
    for (std::size_t k = 0; k < expected; ++k) {
      const Point& other = pattern[grid.members()[found.places[k]]];
      RC_ASSERT(std::abs(found.values[k] - plain_distance(window, pattern[0], other)) < 1e-8);
      append(result, std::array{found.values[k], weights[k], 1.0 * bins[k]});
    }
    RC_ASSERT(result == results[0]);
  }
}

TEST(PointGrid, FindsEveryPairOfPointsThatCrowdIntoASmallPartOfTheBox) {
  Random random = Stream{3}.open();
  for (const Window& window : {distant_plots(), Window(distant_plots().box().grown(100))}) {
    const Pattern pattern = uniform_pattern(distant_plots(), 3000, random);
    std::size_t expected = 0;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) expected += plain_distance(window, pattern[i], pattern[j]) <= 0.05 ? 1 : 0;
    }
    const PointGrid grid(pattern, any_type, window);
    Distances found{.later_only = true};
    std::size_t pairs = 0;
    std::size_t looked_at = 0;
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      grid.within(pattern[i], 0.05, i, found);
      pairs += found.count;
      grid.for_each_run(pattern[i], 0.05, [&](std::size_t begin, std::size_t end) { looked_at += end - begin; });
    }
    EXPECT_EQ(pairs, expected);
    EXPECT_LT(looked_at, 20 * expected);
  }
}

TEST(Window, CountsTiesOnAGridAsCloseFarFromTheOrigin) {
  for (const double origin : {0.0, 1e6, 4e6 + 0.1}) {
    const Window window({origin, origin + 10, origin, origin + 10});
    for (int step = 0; step < 90; ++step) {
      const Point a{origin + 0.1 * step, origin + 0.7};
      EXPECT_LE(window.squared_distance(a, {origin + 0.1 * (step + 3), origin + 1.1}), window.close_limit(0.5));
      EXPECT_GT(window.squared_distance(a, {origin + 0.1 * (step + 3), origin + 1.100001}), window.close_limit(0.5));
    }
  }
}

RC_GTEST_PROP(Polygon, TilesAcceptJustTheLocationsThatItsEdgesEnclose, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Box box = random_rectangle(random).box();
  Ring star;
  for (std::size_t corners = 5 + random.below(60), i = 0; i < corners; ++i) {
    const double angle = 2 * pi * static_cast<double>(i) / static_cast<double>(corners);
    const double radius = 0.02 + random.uniform();
    star.push_back({box.x0 + box.width() * radius * std::cos(angle), box.y0 + box.height() * radius * std::sin(angle)});
  }
  const Window window = seed % 4 == 0 ? holed_polygon() : Window(Polygon({{star}}));
  Random twin = random;
  for (int i = 0; i < 3000; ++i) {
    Point expected = window.lattice_point(twin.bits());
    while (!window.polygon()->encloses({expected.x, expected.y})) expected = window.lattice_point(twin.bits());
    if (window.uniform_point(random) != expected) RC_FAIL("a location was judged wrongly");
  }
}

TEST(Polygon, OverlapAndAreaMatchACountOfLatticePoints) {
  const Window window = holed_polygon();
  for (const Vertex shift : {Vertex{0, 0}, Vertex{0.13, -0.21}, Vertex{-0.4, 0}}) {
    double shared = 0;
    for (int i = 0; i < 600; ++i) {
      for (int j = 0; j < 600; ++j) {
        const Point point{-0.1 + (i + 0.37) / 500, (j + 0.61) / 500};
        shared += window.contains(point) && window.contains({point.x - shift.x, point.y - shift.y}) ? 4e-6 : 0;
      }
    }
    EXPECT_NEAR(window.polygon()->overlap(shift), shared, 5e-4);
  }
  EXPECT_NEAR(window.polygon()->overlap({0, 0}), window.area(), 1e-14);
}

TEST(Polygon, RefusesRingsThatBoundNoRegionAndSaysWhere) {
  EXPECT_THAT(refusal([] { Polygon({{{{0, 0}, {2, 2}, {2, 0}, {0, 2}}}}); }), HasSubstr("crosses itself at (1, 1)"));
  EXPECT_THAT(refusal([] { Polygon({{{{0, 0}, {1, 1}, {3, 3}, {3, -1}, {1, 1}, {0, 2}}}}); }),
              HasSubstr("cross or overlap"));
  EXPECT_THAT(refusal([] { Polygon({{{{0, 0}, {1, 0}, {0, 1}}, {{5, 5}, {6, 5}, {5, 6}}}}); }),
              HasSubstr("hole must lie inside"));
  EXPECT_THAT(refusal([] { Polygon({{{{0, 0}, {1, 1}, {2, 2}}}}); }), HasSubstr("runs along itself"));
}

TEST(Random, VariatesHaveTheirMeansAndVariances) {
  Random random = Stream{1}.open();
  const auto expect_moments = [](auto draw, double mean, double variance) {
    Moments first;
    Moments second;
    for (int i = 0; i < 50'000; ++i) {
      const auto value = static_cast<double>(draw());
      first.add(value);
      second.add(square(value - mean));
    }
    EXPECT_LT(z_score(first, mean), 4) << mean;
    EXPECT_LT(z_score(second, variance), 4) << mean;
  };
  expect_moments([&] { return random.normal(); }, 0, 1);
  for (const double shape : {0.3, 12.0}) expect_moments([&] { return random.gamma(shape); }, shape, shape);
  for (const double mean : {0.5, 99.0, 101.0, 25'000.0})
    expect_moments([&] { return random.poisson(mean); }, mean, mean);
}

TEST(Stream, EveryPartOfItsNameMatters) {
  const Stream base{1, 2, 3, 4, 5};
  std::set<std::uint64_t> firsts;
  for (const Stream& stream : {base, Stream{0, 2, 3, 4, 5}, Stream{1, 0, 3, 4, 5}, Stream{1, 2, 0, 4, 5},
                               Stream{1, 2, 3, 0, 5}, Stream{1, 2, 3, 4, 0}, base.branch("a"), base.branch("b"),
                               base.branch("a", 1), Stream{1, 2, 3, 4, 0}.branch("a")}) {
    EXPECT_TRUE(firsts.insert(stream.open().bits()).second);
  }
}

}  // namespace
}  // namespace stipple::test
