#include "fits/algebra.hpp"
#include "fits/trend_quadrature.hpp"
#include "geometry/distance_field.hpp"
#include "geometry/raster.hpp"
#include "models/plain_models.hpp"
#include "models/registry.hpp"
#include "samplers/validation.hpp"

namespace stipple::test {
namespace {

INSTANTIATE_TEST_SUITE_P(, EveryGibbsModel, ::testing::Range<std::size_t>(0, plain_models().size()),
                         [](const auto& info) { return plain_models()[info.param].name; });

/// Among many neighbours most discs are hidden, and the rest may cover all.
RC_GTEST_PROP(AreaInteraction, CoversThePlainShareAmongManyNeighbours, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window({-5, 5, -5, 5});
  const Model model = read_model(yaml("{name: area_interaction, beta: 1, eta: 2, r: 1}"));
  const auto state = model.gibbs->start(model, window, 100);
  const double reach = 0.5 + 1.5 * random.uniform();
  const double fan = pi * (1 + random.uniform());
  std::vector<Vertex> others(1 + random.below(60));
  for (Vertex& other : others) {
    const double angle = seed + fan * random.uniform();
    other = reach * std::sqrt(random.uniform()) * Vertex{std::cos(angle), std::sin(angle)};
    state->add({other.x, other.y});
  }
  const double plain = 1 + (union_area(others) - union_area(with_origin(others))) / pi;
  RC_ASSERT(std::abs(state->log_interaction({0, 0}) / std::log(2.0) - plain) < 1e-7);
}

/// The residuals of the Georgii-Nguyen-Zessin identity for three test functions: the larger of their z scores. With a
/// fixed count, it is the identity for moving one point instead.
double gnz_score(const PlainModel& plain, const Simulation& simulation, const Window& window) {
  const bool hierarchical = simulation.model.gibbs->hierarchical;
  std::array<Moments, 3> residuals;
  for (std::uint64_t replicate = 0; replicate < 500; ++replicate) {
    const Pattern whole = simulation.draw(window, {.seed = 7, .replicate = replicate}).pattern;
    Random random = Stream{.seed = 8, .replicate = replicate}.open();
    std::array<double, 3> residual{};
    const auto add = [&](const Pattern& x, std::size_t i, double weight) {
      const std::array h{1.0, Graph{window, x}.degree(i, 0.15), x[i].x + 10 * x[i].radius + x[i].type};
      for (std::size_t k = 0; k < h.size(); ++k) residual.at(k) += weight * h.at(k);
    };
    for (int type = 0; type < plain.types; ++type) {
      Pattern x = whole;
      if (hierarchical) std::erase_if(x, [&](const Point& point) { return point.type > type; });
      const double before = plain.log_density({window, x});
      const Target target{simulation.model, window, {type}, {}, whole};
      for (std::size_t i = 0; i < x.size(); ++i) {
        if (x[i].type != type) continue;
        if (simulation.counts.empty()) {
          add(x, i, 1);
          continue;
        }
        Pattern moved = x;
        moved[i] = target.candidate(type, random);
        const double barker = 1 / (1 + std::exp(before - plain.log_density({window, moved})));
        add(x, i, barker);
        add(moved, i, -barker);
      }
      constexpr int nodes = 15;
      for (int node = 0; node < nodes && simulation.counts.empty(); ++node) {
        x.push_back(target.candidate(type, random));
        add(x, x.size() - 1, -14 * std::exp(plain.log_density({window, x}) - before) * window.area() / nodes);
        x.pop_back();
      }
    }
    for (std::size_t k = 0; k < residual.size(); ++k) residuals.at(k).add(residual.at(k));
  }
  double worst = 0;
  for (const Moments& residual : residuals) worst = std::fmax(worst, residual.sd() > 1e-9 ? z_score(residual, 0) : 0);
  return worst;
}

TEST_P(EveryGibbsModel, SatisfiesTheGnzIdentityUnderEachSamplerOnATorusAndInAPolygon) {
  const std::string points = plain().types == 1 ? "points: 12, " : "points: {A: 7, B: 9}, ";
  Names samplers{"sampler: {steps: 2000}", "sampler: {steps: 2000, move: 0.5, shift: 0.5}",
                 points + "sampler: {steps: 1500}"};
  if (plain().is_monotone) append(samplers, Names{"sampler: perfect", points + "sampler: {name: ripley, steps: 200}"});
  for (const Window& window : {unit_torus(), holed_polygon()}) {
    for (const std::string& sampler : samplers) {
      const Simulation simulation = read_simulation(yaml("{model: " + model_text() + ", " + sampler + "}"), window);
      EXPECT_LT(gnz_score(plain(), simulation, window), 4) << sampler;
    }
  }
}

TEST_P(EveryGibbsModel, SatisfiesTheGnzIdentityInSparseWindows) {
  const std::string points = plain().types == 1 ? "points: 12, " : "points: {A: 7, B: 9}, ";
  Names samplers{"sampler: {steps: 2000, move: 0.3, shift: 0.5}", points + "sampler: {steps: 1500}"};
  if (plain().is_monotone) append(samplers, Names{"sampler: perfect", points + "sampler: {name: ripley, steps: 100}"});
  for (const std::string& sampler : samplers) {
    // The plain models' trends suit coordinates near 1.
    const Window window = read_model(yaml(model_text())).trend_terms.empty() ? distant_plots() : bent_strip(0.4);
    const Simulation simulation = read_simulation(yaml("{model: " + model_text() + ", " + sampler + "}"), window);
    EXPECT_LT(gnz_score(plain(), simulation, window), 4) << sampler;
  }
}

TEST(GibbsModels, WithCovariatesSatisfyTheGnzIdentityUnderEachSampler) {
  const Covariates covariates{
      {"height", {}, std::make_shared<Raster>(GridValues{{{-0.2, 1.2, 0, 1.2}, 2, 2}, {0.0, 1.0, 2.0, 0.5}})},
      {"soil", {"sand", "clay"}, std::make_shared<Raster>(GridValues{{{-0.4, 1.1, 0, 1.2}, 3, 1}, {0.0, 1.0, 0.0}})},
      {"well", {}, std::make_shared<DistanceField>(std::vector<Segment>{{{0.3, 0.6}, {0.3, 0.6}}})}};
  const auto height = [](const Point& p) { return p.y < 0.6 ? (p.x < 0.5 ? 0 : 1) : (p.x < 0.5 ? 2 : 0.5); };
  const auto shared = [&](const Point& p) {
    return -0.3 * square(height(p)) + (p.x >= 0.1 && p.x < 0.6 ? 0.7 : 0) - 1.5 * std::hypot(p.x - 0.3, p.y - 0.6);
  };
  const std::string terms = "'height^2': -0.3, soil: {clay: 0.7}, well: -1.5";
  const auto with_trend = [&](const std::string& name, const std::string& more, auto own) {
    PlainModel plain = *std::ranges::find(plain_models(), name, &PlainModel::name);
    plain.model = "{beta: 14, " + plain.model + ", trend: {" + terms + more + "}}";
    plain.log_density = [=, interaction = plain.log_density](const Graph& g) {
      return interaction(g) + g.over_points([&](std::size_t i) { return shared(g.x[i]) + own(g.x[i]); });
    };
    return plain;
  };
  const auto by_type = [&](const Point& p) { return (p.type == 0 ? 0.9 : -0.6) * height(p); };
  for (const PlainModel& plain :
       {with_trend("strauss", ", 'x*height': 1", [&](const Point& p) { return p.x * height(p); }),
        with_trend("saturation", "", [](const Point&) { return 0; }),
        with_trend("multitype_strauss", ", height: {A: 0.9, B: -0.6}", by_type),
        with_trend("hierarchical_strauss", ", height: {A: 0.9, B: -0.6}", by_type)}) {
    const std::string points = plain.types == 1 ? "points: 12, " : "points: {A: 7, B: 9}, ";
    Names samplers{"sampler: {steps: 2000, move: 0.3, shift: 0.5}", points + "sampler: {steps: 1500}"};
    if (plain.is_monotone) append(samplers, Names{"sampler: perfect", points + "sampler: {name: ripley, steps: 100}"});
    for (const std::string& sampler : samplers) {
      const Window window = sampler.size() % 2 == 0 ? unit_torus() : holed_polygon();
      const Simulation simulation =
          read_simulation(yaml("{model: " + plain.model + ", " + sampler + "}"), window, {}, covariates);
      EXPECT_LT(gnz_score(plain, simulation, window), 4) << plain.name << ", " << sampler;
    }
  }
}

/// With gamma = 1 the process is Poisson, and its count and spread are known.
TEST(PeakedTrend, IsFollowedByEverySampler) {
  for (const std::string sampler : {"{move: 0.3}", "perfect"}) {
    const Simulation simulation = read_simulation(yaml("{model: {name: strauss, beta: 2e6, gamma: 1, r: 0.001, trend: "
                                                       "{xx: -2e5, yy: -2e5}, trend_origin: [0.3, 0.6]}, sampler: " +
                                                       sampler + "}"),
                                                  Window());
    Moments count;
    Moments spread;
    for (std::uint64_t replicate = 0; replicate < 300; ++replicate) {
      const Draw draw = simulation.draw(Window(), {.replicate = replicate});
      count.add(static_cast<double>(draw.pattern.size()));
      for (const Point& point : draw.pattern) spread.add(square(point.x - 0.3));
      EXPECT_TRUE(!draw.chain || draw.chain->accepted > draw.chain->steps / 5);
    }
    EXPECT_LT(z_score(count, 10 * pi), 4) << sampler;
    EXPECT_LT(z_score(spread, 1 / 4e5), 4) << sampler;
  }
}

TEST(ClusterProcesses, AreTheSameWhetherDrawnFromInsideOrFromAllParents) {
  const std::string step = "displacement: {name: disc, scale: 0.3}";
  for (const std::string& model :
       {"neyman_scott, kappa: 3, size: {name: geometric, mean: 3}, " + step,
        "neyman_scott, kappa: 3, size: {name: table, probabilities: [0.3, 0.2, 0, 0.5]}, " + step,
        "multitype_cluster, kappa: 3, offspring: {A: {size: {name: constant, mean: 2}, " + step +
            "}, B: {size: {name: poisson, mean: 3}, displacement: {name: normal, scale: 0.05}}}",
        "gauss_poisson, kappa: 5, p: 0.7, " + step}) {
    const Simulation simulation = read_simulation(yaml("{model: {name: " + model + "}}"), distant_plots());
    const std::array windows{distant_plots(), distant_plots().drawn_from_box()};
    std::array<Moments, 3> differences;
    for (std::uint64_t replicate = 0; replicate < 3000; ++replicate) {
      std::array<double, 3> difference{};
      for (const int k : {0, 1}) {
        const Pattern pattern =
            simulation.draw(windows[k], {.replicate = replicate, .index = static_cast<std::uint64_t>(k)}).pattern;
        for (const Point& a : pattern) {
          difference[0] += 2 * k - 1;
          difference[1] += (2 * k - 1) * a.type;
          for (const Point& b : pattern) difference[2] += plain_distance(windows[k], a, b) < 0.25 ? 2 * k - 1 : 0;
        }
      }
      for (std::size_t i = 0; i < 3; ++i) differences[i].add(difference[i]);
    }
    for (const Moments& difference : differences) EXPECT_FALSE(z_score(difference, 0) > 4) << model;
  }
}

TEST(GnzIdentity, FailsForTheWrongGamma) {
  for (const std::string points : {"", ", points: 12"}) {
    const Simulation simulation =
        read_simulation(yaml("{model: {name: strauss, beta: 14, gamma: 0.5, r: 0.15}" + points + "}"), unit_torus());
    EXPECT_GT(gnz_score(plain_models()[0], simulation, unit_torus()), 5);
  }
}

TEST_P(EveryGibbsModel, KeepsItsStatisticEqualToAFullRecountAlsoInAGrid) {
  const Model model = read_model(yaml(model_text()));
  const bool has_trend = !model.trend_terms.empty();
  for (const Window& window : {holed_polygon(), Window({0, has_trend ? 1.0 : 7.0, 0, 6}, true)}) {
    const Pattern none;
    const Target target{model, window, plain().types == 1 ? std::vector{0} : std::vector{0, 1}, {}, none};
    const auto state = target.state();
    Random random = Stream{3}.open();
    state->run(proposals_for(target, {.move = 0.4, .shift = 0.5}), 30'000, random);
    const Pattern x = state->movable_pattern();
    EXPECT_NEAR(inner_product(model.theta(), state->statistic()),
                std::log(14) * static_cast<double>(x.size()) + plain().log_density({window, x}),
                model.gibbs->has_formulas ? 1e-6 : 1e-8);  // each of their pairs has nine digits
  }
}

/// Some interactions remember what they found at the last place, or since the pattern last changed.
TEST(GibbsModels, GiveThePlainChangeAlongAPathThroughACrowdThatChanges) {
  for (const PlainModel& plain : plain_models()) {
    if (plain.name != "triplets" && plain.name != "random_cluster") continue;
    const Model model = read_model(yaml("{beta: 14, " + plain.model + "}"));
    const Window window({0, plain.name == "triplets" ? 0.6 : 1.5, 0, 1});
    Random random = Stream{5}.open();
    const auto state = model.gibbs->start(model, window, 0);
    for (const Point& point : uniform_pattern(window, 40, random)) state->add(point);
    for (int step = 0; step < 600; ++step) {
      if (step % 100 == 99) {  // the new point takes the slot of the old
        state->remove(state->movable()[random.below(40)]);
        state->add(window.uniform_point(random));
      }
      const Point place{window.box().width() * (0.5 + 0.4 * std::sin(step / 20.0)), 0.5 + 0.4 * std::cos(step / 27.0)};
      Pattern x = state->movable_pattern();
      const double without = plain.log_density({window, x});
      x.push_back(place);
      ASSERT_NEAR(state->log_interaction(place), plain.log_density({window, x}) - without, 1e-9) << plain.name << step;
    }
  }
}

TEST_P(EveryGibbsModel, HasExactAreasThatAFineGridApproaches) {
  const Model model = read_model(yaml(model_text()));
  const Window rectangle({4e6, 4e6 + 1, 0, 0.8});
  for (const auto& [window, border] :
       {std::pair(unit_torus(), 0.0), {holed_polygon(), 0.0}, {holed_polygon(), 0.07}, {rectangle, 0.1}}) {
    if (!model.trend_terms.empty() && window.box().x0 > 1) continue;
    Random random = Stream{4}.open();
    const Pattern none;
    const Target target{model, window, {0}, {}, none};
    const auto state = target.state();
    for (int i = 0; i < 25; ++i) {
      // Rounded like field data, which makes circles touch, coincide and meet in threes.
      Point point = target.candidate(i % plain().types, random);
      point.x = std::round(point.x * 10) / 10;
      point.y = std::round(point.y * 10) / 10;
      if (window.contains(point)) state->add(point);
    }
    const auto integral = [&, &window = window, border = border](int grid) {
      const Quadrature sum =
          grid == 0 && !model.trend_terms.empty()
              ? TrendQuadrature(model, window, exact_strata(model, *state, {window, border}, {0}).value(), {}).nodes()
              : integrate_changes(model, *state, {window, border}, {0}, grid);
      double total = 0;
      for (std::size_t i = 0; i < sum.weights.size(); ++i)
        total += sum.weights[i] * std::exp(log_factor(model.theta(), sum.row(i)));
      return total;
    };
    EXPECT_NEAR(integral(0) / integral(model.radii ? 211 : 907), 1,
                model.radii || model.gibbs->spacing > 0 ? 4e-3 : 1e-3)
        << border;
  }
}

/// On a lattice circles coincide, touch and meet in threes and fours.
RC_GTEST_PROP(AreaInteraction, CoversTheShareThatAPlainUnionGivesAlsoOnALattice, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Model model = read_model(yaml("{name: area_interaction, r: 5}"));
  const Window window({-20, 20, -20, 20});
  const auto state = model.gibbs->start(model, window, 0);
  const double step = std::array{1e-6, 1.0, 2.5, 5.0}.at(seed % 4);
  std::vector<Vertex> centres;
  for (std::size_t left = 1 + random.below(seed % 3 == 0 ? 40 : 8); left > 0; --left) {
    const auto coordinate = [&] { return step * std::round(20 * (random.uniform() - 0.5) / step); };
    const Point point{coordinate(), coordinate()};
    state->add(point);
    centres.push_back({point.x / 5 + 1e-7 * random.normal(), point.y / 5 + 1e-7 * random.normal()});
  }
  Change change;
  state->change({}, change);
  RC_ASSERT(std::abs(value_in(change, 1) - 1 - (union_area(centres) - union_area(with_origin(centres))) / pi) < 1e-6);
}

// A hybrid asks its components for their exact gains at every step.
TEST(AreaInteraction, MakesFromItsBoundsTheStepsThatExactAreasWould) {
  for (const std::string eta : {"0.1", "1.5", "40"}) {
    const std::string own = "name: area_interaction, r: 0.04, eta: " + eta;
    std::vector<std::vector<double>> ends;
    for (const std::string& text :
         {"{beta: 50, " + own + "}", "{name: hybrid, beta: 50, components: [{" + own + "}]}"}) {
      const Model model = read_model(yaml(text));
      const Window window = unit_torus();
      const auto state = model.gibbs->start(model, window, 0);
      Random random = Stream{5}.open();
      state->run({.move = 0.3, .types = {0}}, 30'000, random);
      std::vector<double>& end = ends.emplace_back(state->statistic());
      for (const Point& point : state->movable_pattern()) end.push_back(point.x);
    }
    EXPECT_GT(ends[0].size(), 20);
    EXPECT_THAT(ends[0], testing::Pointwise(testing::DoubleNear(1e-9), ends[1])) << eta;
  }
}

TEST(Models, EveryGibbsModelOfTheRegistryHasAPlainTwin) {
  for (const ModelEntry& entry : model_registry()) {
    if (index_of(entry.description.key_names({}), "beta") < 0) continue;
    const auto is_twin = [&](const PlainModel& plain) {
      return plain.model.starts_with("name: " + entry.description.name + ",");
    };
    EXPECT_TRUE(std::ranges::any_of(plain_models(), is_twin)) << entry.description.name;
  }
}

TEST(Trend, UpperBoundHoldsAndIsTightFarFromTheOrigin) {
  const Trend trend{{{1, 0}, {2, 0}, {0, 1}}, {2001, -1, 0.5}};  // peaks at x = 1000.5
  const double peak = trend.at({1000.5, 1});
  EXPECT_GE(trend.upper_bound({1000, 1001, 0, 1}), peak);
  EXPECT_LT(trend.upper_bound({1000, 1001, 0, 1}), peak + 0.01);
}

TEST(DiscTheory, IsTheMeanOfTheStraussCurveOverTheRadiiAndThePrintedOneJumps) {
  for (const std::string radii : {"{name: uniform, min: 0.02, max: 0.06}", "{name: gamma, mean: 0.04, shape: 12}"}) {
    const Model model = read_model(yaml("{name: strauss_disc, beta: 50, gamma: 0.4, radii: " + radii + "}"));
    Random random = Stream{5}.open();
    for (const double t : {0.05, 0.09, 0.2}) {
      Moments k;
      for (int i = 0; i < 100'000; ++i)
        k.add(pi * t * t - 0.6 * pi * square(std::min(t, model.radii->draw(random) + model.radii->draw(random))));
      EXPECT_LT(z_score(k, model.theory(model, Approximation::first_order).k(0, 0, t)), 4);
    }
  }
  const Model model =
      read_model(yaml("{name: strauss_disc, beta: 50, gamma: 0.4, radii: {name: uniform, min: 0.02, max: 0.06}}"));
  const Theory printed = model.theory(model, Approximation::printed);
  EXPECT_NEAR(printed.k(0, 0, 0.04 - 1e-7) - printed.k(0, 0, 0.04 + 1e-7), 4 * pi * 0.02 * 0.02 * 0.6,
              1e-6);  // the paper's 3.2
}

}  // namespace
}  // namespace stipple::test
