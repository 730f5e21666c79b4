#include "intensity/bandwidth.hpp"
#include "intensity/correlation.hpp"
#include "intensity/gaussian_sums.hpp"
#include "intensity/kernel_mass.hpp"
#include "intensity/kernel_sampler.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

double plain_kernel(const Window& window, Vertex a, Vertex b, double bandwidth) {
  const auto along = [&](double d, double period) {
    if (!window.is_torus()) return std::exp(-square(d / bandwidth) / 2);
    const int turns = 1 + static_cast<int>(8 * bandwidth / period);
    double sum = 0;
    for (int turn = -turns; turn <= turns; ++turn) sum += std::exp(-square((d + turn * period) / bandwidth) / 2);
    return sum;
  };
  return along(a.x - b.x, window.period().x) * along(a.y - b.y, window.period().y);
}

/// By Green's theorem, with the error function across and small steps along each edge.
double plain_mass(const Window& window, Vertex place, double bandwidth) {
  double sum = 0;
  for (const Segment& edge : window.edges()) {
    const Vertex along = edge.to - edge.from;
    const auto strip = [&](double t) {
      const Vertex at = (1 / bandwidth) * (edge.from + t * along - place);
      return std::erf(at.x / std::sqrt(2.0)) * std::exp(-at.y * at.y / 2) * along.y;
    };
    sum += integrate(strip, 0, 1, 4 + static_cast<int>(8 * length(along) / bandwidth));
  }
  return sum * bandwidth * std::sqrt(pi / 2);
}

std::vector<Vertex> some_places(const Window& window, std::size_t count, Random& random) {
  return locations_of(uniform_pattern(window, count, random), any_type);
}

RC_GTEST_PROP(GaussianSums, OfOthersEqualAPlainLoopAtAnyBandwidth, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = seed % 4 == 0 ? distant_plots() : random_rectangle(random);
  const double bandwidth = std::sqrt(window.area()) * std::pow(10, 0.5 - 3.5 * random.uniform());
  std::vector<Vertex> places = some_places(window, 2 + random.below(150), random);
  places.push_back(places[0]);
  const std::vector<double> sums = gaussian_sums_of_others(window, bandwidth, places);
  for (std::size_t i = 0; i < places.size(); ++i) {
    double expected = 0;
    for (std::size_t j = 0; j < places.size(); ++j)
      expected += i != j ? plain_kernel(window, places[i], places[j], bandwidth) : 0;
    RC_ASSERT(std::abs(sums[i] - expected) <= 2e-4 * expected + 1e-290);
  }
}

RC_GTEST_PROP(KernelEstimate, AtPixelsEqualsThatAtTheirCentres, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = seed % 4 == 0 ? distant_plots() : random_rectangle(random);
  const std::vector<Vertex> points = some_places(window, 40, random);
  const KernelEstimate estimate(window, points, std::sqrt(window.area()) * std::pow(10, 1 - 3.5 * random.uniform()));
  const Pixels pixels(window, window.cover_grid(300));
  const std::vector<double> values = estimate.at(pixels);
  const std::vector<double> expected = estimate.at(pixels.centres());
  RC_ASSERT(values.size() == expected.size());
  for (std::size_t i = 0; i < values.size(); ++i) RC_ASSERT(std::abs(values[i] - expected[i]) <= 1e-12 * expected[i]);
}

TEST(GaussianSums, AreRightAcrossTheTilesOfALargeLatticeWithAnyCores) {
  Random random = Stream{1}.open();
  for (const bool torus : {false, true}) {
    const Window window({0, 3, 0, 2}, torus);
    const std::vector<Vertex> sources = some_places(window, 60'000, random);
    std::vector<double> weights(sources.size());
    for (double& weight : weights) weight = random.uniform();
    const std::vector<Vertex> targets = Pixels(window, {window.box(), 1500, 20}).centres();
    const std::vector<double> sums = gaussian_sums(window, 0.005, sources, weights, targets);
    std::atomic<int> idle = 3;
    EXPECT_EQ(sums, gaussian_sums(window, 0.005, sources, weights, targets, SpareCores(idle)));
    for (std::size_t i = 0; i < 1500; i += i % 335 < 10 || i % 335 > 300 ? 1 : 30) {
      double expected = 0;
      for (std::size_t j = 0; j < sources.size(); ++j) {
        if (std::abs(sources[j].y - targets[i].y) < 0.045)
          expected += weights[j] * plain_kernel(window, targets[i], sources[j], 0.005);
      }
      EXPECT_NEAR(sums[i], expected, 3e-5 * expected + 1e-7) << i;
    }
  }
}

RC_GTEST_PROP(KernelMasses, EqualAnIntegralRoundTheBoundary, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = std::array{Window({0, 1, 0, 0.3}), holed_polygon(), distant_plots(), bent_strip(),
                                   Window(Polygon({{random_star({}, 1, 40, random)}}))}
                            .at(seed % 5);
  const double bandwidth = std::pow(10, 4 - 6 * std::sqrt(random.uniform()));
  // Many places take the cover, and few take the edges.
  std::vector<Vertex> places = some_places(window, random.below(2) == 0 ? 3 : 20'000, random);
  places[0] = window.edges()[1].from;
  places[1] = 0.5 * (window.edges()[2].from + window.edges()[2].to);
  const std::vector<double> masses = kernel_masses(window, bandwidth, places);
  for (std::size_t i = 0; i < 3; ++i)
    RC_ASSERT(std::abs(masses[i] / plain_mass(window, places[i], bandwidth) - 1) < 5e-4);
}

std::vector<Vertex> crowded_to_the_left(const Window& window, std::size_t count, Random& random) {
  std::vector<Vertex> places = some_places(window, count, random);
  std::erase_if(places, [&](Vertex place) { return random.uniform() > std::exp(-4 * std::abs(place.x)); });
  return places;
}

TEST(Bandwidth, MeetsItsRuleUnderPlainSums) {
  Random random = Stream{2}.open();
  const Window window = holed_polygon();
  const std::vector<Vertex> points = crowded_to_the_left(window, 500, random);
  const auto chosen = [&](const char* name) {
    const Setting setting = Setting::of(name);
    const Bandwidth bandwidth = BandwidthRule(&setting).choose(window, points);
    EXPECT_EQ(bandwidth.end, SearchEnd::neither) << name;
    return bandwidth.value;
  };
  const auto sum_at = [&](Vertex place, double bandwidth) {
    double sum = 0;
    for (const Vertex& point : points) sum += plain_kernel(window, place, point, bandwidth);
    return sum;
  };
  const double cvl = chosen("cvl");
  double area = 0;
  for (const Vertex& point : points) area += 2 * pi * cvl * cvl / sum_at(point, cvl);
  EXPECT_NEAR(area / window.area(), 1, 1e-3);

  const CoverNodes nodes(window, window.cover_grid(900));
  const auto likelihood = [&](double bandwidth) {
    double sum = 0;
    for (const Vertex& point : points)
      sum += std::log((sum_at(point, bandwidth) - 1) / plain_mass(window, point, bandwidth));
    for (std::size_t k = 0; k < nodes.places.size(); ++k)
      sum -= nodes.weights[k] * sum_at(nodes.places[k], bandwidth) / plain_mass(window, nodes.places[k], bandwidth);
    return sum;
  };
  const double best = chosen("likelihood");
  EXPECT_GT(likelihood(best), std::max(likelihood(0.97 * best), likelihood(1.03 * best)));
}

TEST(Bandwidth, IsFlaggedAtAnEndOfItsSearch) {
  const Setting likelihood = Setting::of("likelihood");
  const std::vector<Vertex> twins{{0.2, 0.2}, {0.2, 0.2}, {0.7, 0.4}, {0.7, 0.4}};
  EXPECT_EQ(BandwidthRule(&likelihood).choose(Window(), twins).end, SearchEnd::lower);
  const std::vector<Vertex> lattice = Pixels(Window(), {Window().box(), 8, 8}).centres();
  EXPECT_EQ(BandwidthRule(&likelihood).choose(Window(), lattice).end, SearchEnd::upper);
}

// The narrow kernels move points, and the wide ones pick cells. The strips along the edge tell edge corrections apart.
TEST(KernelSampler, FollowsTheEstimateUpToTheBoundary) {
  Random random = Stream{3}.open();
  for (const Window& window : {Window(), holed_polygon(), unit_torus()}) {
    for (const double bandwidth : {0.015, 0.1, 50.0}) {
      const std::vector<Vertex> points = crowded_to_the_left(window, 2000, random);
      const KernelEstimate estimate(window, points, bandwidth);
      const auto feature = [&](Vertex place) {
        return place.x + 3 * std::exp(-window.boundary_distance({place.x, place.y}) / 0.01);
      };
      const CoverNodes nodes(window, window.cover_grid(40'000));
      const std::vector<double> values = estimate.at(nodes.places);
      std::array<double, 2> sums{};
      for (std::size_t k = 0; k < values.size(); ++k)
        sums = {sums[0] + nodes.weights[k] * values[k],
                sums[1] + nodes.weights[k] * values[k] * feature(nodes.places[k])};
      Moments drawn;
      for (const Vertex& place : KernelSampler(estimate).draw(50'000, random)) drawn.add(feature(place));
      EXPECT_LT(z_score(drawn, sums[1] / sums[0]), 4) << bandwidth;
    }
  }
}

TEST(Correlation, EqualsAPlainLoopInBlocksAndRoundATorus) {
  Random random = Stream{4}.open();
  for (const auto& [window, grid] : {std::pair(unit_torus(), Grid{Window().box(), 12, 300}),
                                     std::pair(holed_polygon(), holed_polygon().cover_grid(400)),
                                     std::pair(bent_strip(), bent_strip().cover_grid(2000))}) {
    const Pixels pixels(window, grid);
    std::map<std::pair<std::int64_t, std::int64_t>, std::size_t> places;
    for (const Pixels::Run& run : pixels.runs()) {
      for (std::int64_t k = 0; k < run.length; ++k) places[{run.column + k, run.row}] = run.first + k;
    }
    std::vector<double> first(pixels.size());
    std::vector<double> second(pixels.size());
    for (std::size_t i = 0; i < first.size(); ++i)
      std::tie(first[i], second[i]) = std::pair(random.normal(), 1e6 * random.uniform());
    const Lags lags = correlate(pixels, first, second, 0.1, window.is_torus());
    for (const auto& [x, y] : {std::pair<std::int64_t, std::int64_t>(0, 0), {1, -2}, {-lags.columns, lags.rows}}) {
      double expected = 0;
      for (const auto& [place, i] : places) {
        std::pair to(place.first + x, place.second + y);
        if (window.is_torus()) to = {(to.first + grid.columns) % grid.columns, (to.second + grid.rows) % grid.rows};
        if (places.contains(to)) expected += first[i] * second[places.at(to)];
      }
      EXPECT_NEAR(lags.values[lags.index(x, y)], expected, 1e-4);
    }
  }
}

}  // namespace
}  // namespace stipple::test
