#include "chain/vector_chain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "models/registry.hpp"
#include "process/quadratic_trend.hpp"
#include "samplers/perfect.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

std::string symmetric_matrix(std::size_t types, const std::function<double()>& entry) {
  Matrix values(types, std::vector<double>(types));
  Names rows;
  for (std::size_t a = 0; a < types; ++a) {
    for (std::size_t b = a; b < types; ++b) values[a][b] = values[b][a] = entry();
    rows.push_back(fmt::format("[{}]", fmt::join(values[a], ", ")));
  }
  return "[" + join(rows) + "]";
}

/// A model of any kind that has a vector rule, with a range of r. For a large pattern, one of those that have a grid.
Model random_model(double beta, double r, const std::string& trend, bool is_large, Random& random) {
  const double log_gamma = random.normal();
  const std::size_t types = 1 + random.below(8);
  const Names names{"A", "B", "C", "D", "E", "F", "G", "H"};
  const std::string typed =
      fmt::format("multitype_strauss, types: [{}], gamma: {}, r: {}", join(Names(names.begin(), names.begin() + types)),
                  symmetric_matrix(types, [&] { return random.below(8) == 0 ? 0 : 1.1 * random.uniform(); }),
                  symmetric_matrix(types, [&] { return r / (1 + random.below(2)); }));
  const Names models{
      fmt::format("strauss, log_gamma: {}, r: {}", std::min(log_gamma, 0.0), r),
      fmt::format("hard_core, r: {}", r),
      fmt::format("strauss, log_gamma: {}, r: {}, hard_core: {}", log_gamma / 4, r, r / 2),
      fmt::format("saturation, log_gamma: {}, r: {}, c: {}", log_gamma / 8, r, 1 + random.below(15)),
      fmt::format("full_neighbourhood, log_gamma: {}, r: {}, statistic: [5, -63, 63, 0, 7]", log_gamma / 100, r),
      fmt::format("strauss_disc, gamma: 0.5, radii: {{name: uniform, min: 0, max: {}}}", r / 2),
      typed,
      typed + ", hard_core: " + symmetric_matrix(types, [&] { return r / 5 * random.below(2); })};
  const std::size_t kind = is_large ? std::array{0, 3, 3, 4}[random.below(4)] : random.below(models.size());
  return read_model(yaml(fmt::format("{{name: {}, beta: {}{}}}", models[kind], kind < 6 ? beta : beta / types, trend)));
}

/// None, a gentle one, or one so steep that the odds leave the range of a Weight.
std::string random_trend(const Box& box, Random& random) {
  const double slope = std::array{0.0, 0.0, 0.0, 1.0, 1.0, 1e12}[random.below(6)];
  if (slope == 0) return "";
  return fmt::format(", trend: {{x: {}, yy: {}}}, trend_origin: [{}, {}]", -slope / box.width(),
                     -slope / square(box.height()), box.x0, box.y0);
}

Model without_vector_rule(Model model) {
  model.gibbs->vector_rule.reset();
  return model;
}

/// A state whose points, half of them frozen, have all but the distance r to the point before.
std::unique_ptr<GibbsState> start_on_rims(const Target& target, double r, std::size_t count, Pattern& points,
                                          Random& random) {
  auto state = target.state();
  Point point = target.candidate(0, random);
  for (std::size_t i = 0; i < count; ++i) {
    const double angle = 2 * pi * random.uniform();
    const double distance = r * (1 + 1e-5 * random.normal() * static_cast<double>(i % 2));
    const Point rim = target.window.wrap({point.x + distance * std::cos(angle), point.y + distance * std::sin(angle)});
    point = target.candidate(target.types[random.below(target.types.size())], random);
    if (target.window.contains(rim)) point = {rim.x, rim.y, target.model.radii ? r / 2 : 0, point.type};
    if (is_forbidden(state->log_interaction(point))) continue;
    points.push_back(point);
    if (i < count / 2) {
      state->freeze(point);
    } else {
      state->add(point);
    }
  }
  return state;
}

void compare_chains(Random random, bool is_large) {
  if (kernels::available().size() == 1) RC_SUCCEED("this processor has no vector target");
  const Window window = random.below(4) == 0 ? holed_polygon() : random_rectangle(random);
  const std::size_t count = is_large ? 520 + random.below(1000) : random.below(random.below(4) == 0 ? 4 : 300);
  const double r = window.box().shorter_side() * std::pow(10, (is_large ? -0.92 : -0.62) - 1.5 * random.uniform());
  const std::string trend_keys = random_trend(window.box(), random);
  const Model ruled = random_model((count + 1.0) / 4 / window.area(), r, trend_keys, is_large, random);
  const Model model = without_vector_rule(ruled);
  const Trend trend = model.trend();
  Proposals proposals{.move = static_cast<double>(random.below(3)) / 2, .types = std::vector<int>(model.type_count())};
  std::iota(proposals.types.begin(), proposals.types.end(), 0);
  const Window excluded(Box::about(window.box().centre(), window.box().shorter_side() / 10));
  const Scatter guide(trend, window);
  if (random.below(6) == 0) proposals.excluded = &excluded;
  if (random.below(4) == 0 && !trend.terms.empty()) proposals.guide = &guide;
  if (random.below(6) == 0) proposals.shift = 0.5;
  proposals.shift_size = r;
  const std::vector<double> theta = model.theta();
  const Pattern none;
  for (const kernels::Table* table : kernels::available()) {
    if (table->name == "scalar") continue;
    Pattern points;
    const auto plain = start_on_rims({model, window, proposals.types, {}, none}, r, count, points, random);
    const auto quick = VectorChain::start(
        {*ruled.gibbs->vector_rule, Proposer{proposals, window, trend, model.radii},
         std::span(theta).first(model.type_count()), std::span(theta).subspan(model.first_interaction()), points,
         points.size() - plain->movable().size()},
        *table);
    RC_PRE(static_cast<bool>(quick));
    std::vector<double> statistic = plain->statistic();
    Random twin = random;
    const VectorChain::Progress progress = quick->run(4000, twin);
    RC_ASSERT(progress.steps == 4000 || quick->movable().size() > 250U);
    RC_ASSERT(progress.accepted == plain->run(proposals, progress.steps, random));
    RC_ASSERT(twin.bits() == random.bits());
    RC_ASSERT(std::ranges::equal(quick->movable(), plain->movable_pattern()));
    quick->add_changes(std::span(statistic).first(model.type_count()),
                       std::span(statistic).subspan(model.first_interaction()));
    for (std::size_t k = model.type_count(); k < model.first_interaction(); ++k) statistic[k] = plain->statistic()[k];
    RC_ASSERT(statistic == plain->statistic());
  }
}

RC_GTEST_PROP(VectorChain, MakesThePlainChainsDecisionsFromTheSameRandomWords, (std::uint32_t seed)) {
  compare_chains(Stream{seed}.open(), false);
}

RC_GTEST_PROP(VectorChain, MakesThePlainChainsDecisionsInAGrid, (std::uint32_t seed)) {
  compare_chains(Stream{seed}.open(), true);
}

RC_GTEST_PROP(VectorChain, DrawsThePerfectSampleOfTwoPlainChains, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = std::array{random_rectangle(random), unit_torus(), holed_polygon()}.at(seed % 3);
  const double beta = std::pow(550, random.uniform()) / window.area();
  const double r = std::min(0.5 * random.uniform() / std::sqrt(beta), window.box().shorter_side() / 3);
  const Box& box = window.box();
  const std::string trend = fmt::format(", trend: {{x: {}}}, trend_origin: [{}, 0]", -1 / box.width(), box.x0);
  const std::string name = random.below(4) == 0 ? "hard_core" : fmt::format("strauss, gamma: {}", random.uniform());
  const Model model = read_model(
      yaml(fmt::format("{{name: {}, beta: {}, r: {}{}}}", name, beta, r, random.below(3) == 0 ? trend : "")));
  const Pattern none;
  const auto draw = [&](const Model& own) {
    Random copy = random;
    return draw_perfect({own, window, {0}, {}, none}, std::nullopt, copy);
  };
  RC_ASSERT(draw(model) == draw(without_vector_rule(model)));
}

RC_GTEST_PROP(QuadraticTrend, HasTheBitsOfTheTrend, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  Trend trend;
  const Vertex origin{random.normal(), random.normal()};
  for (std::size_t left = 1 + random.below(4); left > 0; --left) {
    trend.terms.push_back(
        {static_cast<int>(random.below(3)), static_cast<int>(random.below(2) * random.below(3)), origin});
    trend.coefficients.push_back(random.normal());
  }
  const std::optional<QuadraticTrend> quick = QuadraticTrend::of(trend);
  RC_ASSERT(quick.has_value() ==
            std::ranges::all_of(trend.terms, [](const TrendTerm& term) { return term.x_power + term.y_power < 3; }));
  const Point point{random.normal(), random.normal()};
  if (quick) RC_ASSERT(quick->at(point) == trend.at(point));
}

TEST(VectorChain, HandsBackACellThatOverflows) {
  const Model ruled = read_model(yaml("{name: saturation, gamma: 1.5, r: 0.002, c: 3, trend: {x: -300, y: -300}}"));
  const Window window;
  const Pattern none;
  std::vector<Pattern> ends;
  for (const Model& model : {ruled, without_vector_rule(ruled)}) {
    const Target target{model, window, {0}, {2500}, none};
    Random random = Stream{1}.open();
    const auto state = target.state();
    for (int i = 0; i < 2500; ++i) state->add(window.uniform_point(random));
    const Scatter scatter = target.scatter();
    state->run({.guide = &scatter}, 60'000, random);
    ends.push_back(state->movable_pattern());
  }
  EXPECT_GT(std::ranges::count_if(ends[0], [](const Point& point) { return point.x + point.y < 0.04; }), 2100);
  EXPECT_TRUE(ends[0] == ends[1]);
}

TEST(VectorChain, HandsBackAPatternOrARadiusThatOutgrowsIt) {
  for (const std::string text :
       {"{name: saturation, beta: 1500, gamma: 1.05, r: 0.02, c: 2}",
        "{name: strauss, beta: 900, gamma: 0.8, r: 0.02, trend: {x: 1, xy: -1}}",
        "{name: strauss_disc, beta: 50, gamma: 0.9, radii: {name: gamma, mean: 0.03, shape: 1}}"}) {
    const Window window = unit_torus();
    const Pattern none;
    std::vector<std::tuple<std::vector<double>, std::int64_t, Pattern, Pattern>> outcomes;
    for (const Model& model : {read_model(yaml(text)), without_vector_rule(read_model(yaml(text)))}) {
      const Target target{model, window, {0}, {}, none};
      const auto traced = target.state();
      const auto whole = target.state();
      Random random = Stream{1}.open();
      const std::vector<double> trace = traced->trace({.move = 0.2}, 700, 60, random);
      const std::int64_t accepted = whole->run({.move = 0.2}, 42'000, random);
      outcomes.emplace_back(trace, accepted, traced->movable_pattern(), whole->movable_pattern());
      EXPECT_EQ(std::vector(trace.end() - std::ssize(traced->statistic()), trace.end()), traced->statistic());
      EXPECT_TRUE(model.radii || whole->movable().size() > 512);
    }
    EXPECT_TRUE(outcomes[0] == outcomes[1]) << text;
  }
}

}  // namespace
}  // namespace stipple::test
