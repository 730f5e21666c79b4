// Van Lieshout and Baddeley (1997), 4.2.1 and 4.3.1: Poisson parents of the first type, each of which has one daughter
// of the second type with probability p.
#include "models/registry.hpp"
#include "process/displacement.hpp"
#include "process/independent_points.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

struct GaussPoisson {
  double kappa;
  double p;
  Displacement step;

  GaussPoisson(const Model& model, Displacement::Kind kind)
      : kappa(model.value("kappa")), p(model.value("p")), step{kind, model.value("scale")} {}

  double points_from_parents(const Window& window) const {
    return kappa * (1 + p) * parents_window(window, step.longest()).area();
  }

  Pattern draw(const Window& window, Random& random) const {
    const bool from_inside = draws_from_inside(window, points_from_parents(window));
    Pattern parents;
    add_poisson(parents, from_inside ? window : parents_window(window, step.longest()), kappa, 0, random);
    Pattern pattern;
    for (const Point& parent : parents) {
      pattern.push_back(parent);
      if (random.uniform() < p) pattern.push_back(step.displace(parent, 1, window, random));
    }
    std::erase_if(pattern, [&](const Point& point) { return !window.encloses(point); });
    Pattern daughters;  // they too are Poisson, and those whose parents lie outside are still missing
    if (from_inside) add_poisson(daughters, window, kappa * p, 1, random);
    for (const Point& daughter : daughters) {
      if (!window.encloses(step.displace(daughter, 0, window, random))) pattern.push_back(daughter);
    }
    return pattern;
  }

  /// The period is infinite in the plane.
  Theory theory(Vertex period) const {
    const auto within = [*this, period](double t) {
      if (std::isinf(period.x)) return step.within(0, t);
      if (step.kind == Displacement::Kind::normal && step.scale > std::max(period.x, period.y))
        return pi * t * t / (period.x * period.y);  // uniform to eight digits
      return step.within(0, t) +
             sum_over_images(period, step.longest() + t, [&](double image) { return step.within(image, t); });
    };
    Theory result{.intensity = {kappa, kappa * p}};
    result.k = [*this, within](int a, int b, double t) { return pi * t * t + (a == b ? 0 : within(t) / kappa); };
    result.j = [*this, within](int from, int to, double t) {  // Lemma 10
      return from == to ? 1 : 1 - (from == 0 ? p : 1) * within(t);
    };
    result.log_empty = [*this, period](int type, double t) {
      if (type != any_type) return -kappa * (type == 0 ? 1 : p) * pi * t * t;
      const double gap = std::min(period.x, period.y) - 2 * t;  // a longer step may come back into the disc
      if (gap < step.longest() && kappa * pi * t * t * (1 - step.within(0, std::max(gap, 0.0))) > 1e-4)
        return undefined;
      return -kappa * ((1 + p) * pi * t * t - p * step.mean_of([&](double s) { return disc_overlap(t, t, s); }));
    };
    result.wrapped = [*this](Vertex sides) { return theory(sides); };
    return result;
  }
};

Model read_gauss_poisson(const Setting& setting, double p) {
  const Displacement step = Displacement::read(setting.at("displacement"));
  const Displacement::Kind kind = step.kind;
  Model model{.types = read_two_types(setting),
              .parameters = {read_parameter(setting, "kappa"), {"p", p}, Parameter::extent("scale", step.scale)}};
  model.draw = [kind](const Model& self, const Window& window, Random& random) {
    return GaussPoisson(self, kind).draw(window, random);
  };
  model.workload = [kind](const Model& self, const Window& window) {
    const GaussPoisson process(self, kind);
    const double points = process.points_from_parents(window);
    return draws_from_inside(window, points) ? process.kappa * (1 + process.p) * window.area() : points;
  };
  model.theory = [kind](const Model& self, Approximation) {
    return GaussPoisson(self, kind).theory({infinity, infinity});
  };
  return model;
}

const std::vector<Key> linked_keys{{"kappa", "parents per unit area"},
                                   {"displacement", "{name: normal | disc | circle, scale}"},
                                   {"types", "names of the parents and the daughters; 1 and 2 by default"}};

}  // namespace

ModelEntry gauss_poisson_model() {
  std::vector<Key> keys = linked_keys;
  keys.push_back({"p", "the chance that a parent has a daughter"});
  return {
      {"gauss_poisson", "Poisson parents, some with one daughter of a second type", keys},
      [](const Setting& setting, const Names&) { return read_gauss_poisson(setting, setting.at("p").probability()); }};
}

ModelEntry linked_poisson_model() {
  return {{"linked_poisson", "Poisson parents, each with one daughter of a second type", linked_keys},
          [](const Setting& setting, const Names&) { return read_gauss_poisson(setting, 1); }};
}

}  // namespace stipple
