// Borghi and Yandell (2000): a factor gamma for each pair of discs that overlap.
#include "chain/chain.hpp"
#include "models/pair_interaction.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

struct OverlappingDiscs {
  double largest = 0;  // no disc in the pattern has a larger radius
  Neighbours candidates;

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& /*points*/) {}
  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    largest = std::max(largest, added.radius);
    if (2 * largest > points.range()) [[unlikely]]
      points.rearrange(2.2 * largest);
    points.find(added, points.prepare(added.radius + largest), except, candidates);
    int overlaps = 0;
    for (const Slot slot : candidates) {
      const Point other = points[slot];
      const Window& window = points.window();
      overlaps +=
          static_cast<int>(window.squared_distance(added, other) <= window.close_limit(added.radius + other.radius));
    }
    out[0] = overlaps;
  }
};

/// The mean of overlap_integral() over the radii of the two discs and of a third that meets both. The paper instead
/// gives both circles the radius R1 + R2, and doubles the result.
double second_order_term(const Law& law, double t, bool as_printed) {
  const int nodes = law.is_constant() ? 1 : 12;
  std::vector<double> radii(nodes);
  for (int i = 0; i < nodes; ++i) {
    radii[i] = nodes * integrate([&](double p) { return law.quantile(p); }, 1.0 * i / nodes, (i + 1.0) / nodes, 4);
  }
  Moments term;
  for (const double first : radii) {
    for (const double second : radii) {
      if (as_printed) {
        term.add(2 * overlap_integral(first + second, first + second, t));
        continue;
      }
      for (const double third : radii) term.add(overlap_integral(first + third, second + third, t));
    }
  }
  return term.mean();
}

Theory disc_theory(const Model& model, const Law& law, Approximation approximation) {
  Theory theory{.intensity = model.activities()};
  theory.k = [=, beta = model.value("beta"), gamma = model.value("gamma")](int, int, double t) {
    using enum Approximation;
    const bool as_printed = approximation == printed || approximation == printed_second_order;
    const double within = law.partial_moment_of_sum(0, t);
    double inner = law.partial_moment_of_sum(2, t);
    // The integral gives E[S^2; S <= t]; the paper prints E[S^2 | S <= t].
    if (as_printed && within > 0) inner /= within;
    const double k = pi * t * t - (1 - gamma) * pi * (t * t * (1 - within) + inner);
    if (approximation == first_order || approximation == printed) return k;
    return k + 2 * pi * beta * square(1 - gamma) * second_order_term(law, t, as_printed);
  };
  return theory;
}

Model read_strauss_disc(const Setting& setting, const Names& /*types*/) {
  Model model = read_beta_and_gamma(setting, true);
  const Law law = Law::read(setting.at("radii"));
  model.radii = law;
  model.gibbs = make_gibbs(OverlappingDiscs{}, 2 * law.largest(), 2 * law.largest());
  model.gibbs->pairwise = true;
  model.gibbs->vector_rule = {.kind = VectorRule::Kind::overlapping_discs,
                              .rare_radius = law.is_bounded() ? law.largest() : law.quantile(1 - 1e-9)};
  model.gibbs->jumps = [](const Point& added, const Point& other) { return std::vector{added.radius + other.radius}; };
  model.gibbs->instability = unstable_above_one;
  model.theory = [law](const Model& self, Approximation approximation) {
    return disc_theory(self, law, approximation);
  };
  return model;
}

}  // namespace

ModelEntry strauss_disc_model() {
  return {{"strauss_disc", "discs with random radii; a factor gamma for each pair that overlaps",
           gibbs_keys({{"radii", "{name: constant, mean}, {name: uniform, min, max} or {name: gamma, mean, shape}"}})},
          read_strauss_disc};
}

}  // namespace stipple
