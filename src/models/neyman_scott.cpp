// Poisson cluster processes in which each parent has an independent brood of each type. Parents are not observed.
#include "models/registry.hpp"
#include "process/cluster_size.hpp"
#include "process/displacement.hpp"
#include "process/independent_points.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

struct Brood {
  ClusterSize size;
  Displacement step;
};

struct Clusters {
  double kappa;
  std::vector<Brood> broods;

  /// The model's parameters are kappa, then the mean size and the scale of each brood.
  Clusters(const Model& model, std::vector<Brood> laws) : kappa(model.parameters[0].value), broods(std::move(laws)) {
    for (std::size_t i = 0; i < broods.size(); ++i) {
      broods[i].size.mean = model.parameters[1 + 2 * i].value;
      broods[i].step.scale = model.parameters[2 + 2 * i].value;
    }
  }

  double longest_step() const {
    double longest = 0;
    for (const Brood& brood : broods) longest = std::max(longest, brood.step.longest());
    return longest;
  }

  double mean_size() const {
    double sum = 0;
    for (const Brood& brood : broods) sum += brood.size.mean;
    return sum;
  }
  double points_from_parents(const Window& window) const {
    return kappa * parents_window(window, longest_step()).area() * (1 + mean_size());
  }

  /// Adds the cluster of a typical point, with the chance 1 / its number of points in the window: each of those gets a
  /// uniform rank, and the cluster is kept if this point's is the lowest.
  void add_cluster_of(const Point& point, const Window& window, Pattern& pattern, Random& random) const {
    const Point parent = broods[point.type].step.displace(point, 0, window, random);
    const double rank = random.uniform();
    const std::size_t before = pattern.size();
    pattern.push_back(point);
    for (int type = 0; type < std::ssize(broods); ++type) {
      const ClusterSize& size = broods[type].size;
      for (std::int64_t left = type == point.type ? size.draw_siblings(random) : size.draw(random); left > 0; --left) {
        const Point child = broods[type].step.displace(parent, type, window, random);
        if (!window.encloses(child)) continue;
        if (random.uniform() < rank) {
          pattern.resize(before);
          return;
        }
        pattern.push_back(child);
      }
    }
  }

  /// By Campbell's theorem, the clusters of a Poisson pattern with the process's intensity hold each cluster as often
  /// as it has points in the window. So the work does not grow with the space around the window.
  Pattern draw_from_inside(const Window& window, Random& random) const {
    Pattern typical;
    for (int type = 0; type < std::ssize(broods); ++type)
      add_poisson(typical, window, kappa * broods[type].size.mean, type, random);
    Pattern pattern;
    for (const Point& point : typical) add_cluster_of(point, window, pattern, random);
    return pattern;
  }

  Pattern draw(const Window& window, Random& random) const {
    if (draws_from_inside(window, points_from_parents(window))) return draw_from_inside(window, random);
    Pattern parents;
    add_poisson(parents, parents_window(window, longest_step()), kappa, 0, random);
    Pattern pattern;
    for (const Point& parent : parents) {
      for (int type = 0; type < std::ssize(broods); ++type) {
        for (std::int64_t left = broods[type].size.draw(random); left > 0; --left) {
          const Point child = broods[type].step.displace(parent, type, window, random);
          if (window.encloses(child)) pattern.push_back(child);
        }
      }
    }
    return pattern;
  }

  double pair_weight(int a, int b) const { return (a == b ? broods[a].size.pair_ratio() : 1) / kappa; }

  /// The distribution function of the distance between two siblings.
  double sibling_distance(int a, int b, double t) const {
    using enum Displacement::Kind;
    const Displacement& first = broods[a].step;
    const Displacement& second = broods[b].step;
    if (first.kind != circle && second.kind == circle)
      return sibling_distance(b, a, t);  // a mean over a circle is exact
    if (first.kind == normal && second.kind == normal) {
      return -std::expm1(-t * t / (2 * (square(first.scale) + square(second.scale))));
    }
    if (first.kind == disc && second.kind == disc && first.scale == second.scale) {
      const double z = std::min(t / (2 * first.scale), 1.0);
      const double root = std::sqrt(1 - z * z);
      return 2 + ((8 * z * z - 4) * std::acos(z) - 2 * std::asin(z) + 4 * z * root * root * root - 6 * z * root) / pi;
    }
    return first.mean_of([&](double s) { return second.within(s, t); });
  }

  /// On a torus, the chance that two siblings are within t of each other only by wrapping.
  double wrapped_siblings(int a, int b, double t, Vertex period) const {
    const Displacement& first = broods[a].step;
    const Displacement& second = broods[b].step;
    if (first.kind == Displacement::Kind::normal && second.kind == first.kind) {
      const Displacement between{first.kind, std::hypot(first.scale, second.scale)};
      if (between.scale > std::max(period.x, period.y))  // uniform to eight digits
        return pi * t * t / (period.x * period.y) - sibling_distance(a, b, t);
      return sum_over_images(period, between.longest() + t, [&](double image) { return between.within(image, t); });
    }
    // The distance between the siblings is cut into steps, and at each a share of the circle lies near the image.
    return sum_over_images(period, first.longest() + second.longest() + t, [&](double image) {
      constexpr int steps = 32;
      const auto distance = [&](double step) { return image - t * std::cos(pi * step / steps); };
      double sum = 0;
      double below = sibling_distance(a, b, distance(0));
      for (int step = 1; step <= steps; ++step) {
        const double chance = sibling_distance(a, b, distance(step)) - below;
        sum += chance * Displacement{Displacement::Kind::circle, distance(step - 0.5)}.within(image, t);
        below += chance;
      }
      return sum;
    });
  }

  /// Whether so few clusters reach a disc of radius t from two sides of a torus that F and J keep four digits.
  bool hardly_wraps(double t, Vertex period) const {
    const double gap = std::max(std::min(period.x, period.y) - 2 * t, 0.0);
    if (gap >= 2 * longest_step()) return true;
    double pairs = 0;
    for (int a = 0; a < std::ssize(broods); ++a) {
      for (int b = 0; b < std::ssize(broods); ++b)
        pairs += kappa * pair_weight(a, b) * broods[b].size.mean * (1 - sibling_distance(a, b, gap));
    }
    return pairs * std::max(1.0, kappa * mean_size() * pi * t * t) < 1e-4;
  }

  /// The chance that a cluster has no point of type `to` within t of a place at `offset` from its parent, when an
  /// offspring of type `seen_from` (or none, for any_type) stands there and is not counted.
  double misses(int seen_from, int to, double offset, double t) const {
    double chance = 1;
    for (int type = 0; type < std::ssize(broods); ++type) {
      if (to != any_type && to != type) continue;
      const double z = 1 - broods[type].step.within(offset, t);
      chance *= type == seen_from ? broods[type].size.sibling_generating(z) : broods[type].size.generating(z);
    }
    return chance;
  }
};

/// A fit makes hundreds of theories, so their functions share one copy.
using SharedClusters = std::shared_ptr<const Clusters>;

Theory plane_theory(const SharedClusters& clusters) {
  Theory theory;
  for (const Brood& brood : clusters->broods) theory.intensity.push_back(clusters->kappa * brood.size.mean);
  theory.k = [clusters](int a, int b, double t) {
    return pi * t * t + clusters->pair_weight(a, b) * clusters->sibling_distance(a, b, t);
  };
  const auto is_normal = [](const Brood& brood) { return brood.step.kind == Displacement::Kind::normal; };
  if (std::ranges::all_of(clusters->broods, is_normal)) {
    theory.pcf = [clusters](int a, int b, double t) {
      const double spread = 2 * (square(clusters->broods[a].step.scale) + square(clusters->broods[b].step.scale));
      return 1 + clusters->pair_weight(a, b) * std::exp(-t * t / spread) / (pi * spread);
    };
  }
  theory.j = [clusters](int from, int to, double t) {  // van Lieshout and Baddeley's Lemma 9
    return clusters->broods[from].step.mean_of([&](double s) { return clusters->misses(from, to, s, t); });
  };
  theory.log_empty = [clusters](int type, double t) {
    const auto hits = [&](double s) { return 2 * pi * s * (1 - clusters->misses(any_type, type, s, t)); };
    const double inner = std::max(0.0, t - clusters->longest_step());
    return -clusters->kappa *
           (integrate(hits, 0, inner, 1) + integrate(hits, inner, t + clusters->longest_step(), 200));
  };
  return theory;
}

Theory torus_theory(const SharedClusters& clusters, Vertex period) {
  const Theory plane = plane_theory(clusters);
  Theory theory = plane;
  const auto wrapped = [clusters, period](int a, int b, double t) {
    return clusters->pair_weight(a, b) * clusters->wrapped_siblings(a, b, t, period);
  };
  theory.k = [plane, wrapped](int a, int b, double t) { return plane.k(a, b, t) + wrapped(a, b, t); };
  if (plane.pcf) {
    theory.pcf = [plane, wrapped, least = 1e-3 * std::min(period.x, period.y)](int a, int b, double t) {
      const double far = std::max(t, least) * (1 + 1e-4);
      const double near = std::max(t, least) * (1 - 1e-4);
      return plane.pcf(a, b, t) + (wrapped(a, b, far) - wrapped(a, b, near)) / (pi * (far * far - near * near));
    };
  }
  theory.j = [=](int from, int to, double t) {
    return t == 0 || clusters->hardly_wraps(t, period) ? plane.j(from, to, t) : undefined;
  };
  theory.log_empty = [=](int type, double t) {
    return t == 0 || clusters->hardly_wraps(t, period) ? plane.log_empty(type, t) : undefined;
  };
  return theory;
}

/// Under a trend, the offspring of larger broods are thinned (Waagepetersen 2007).
Clusters before_thinning(const Model& model, const std::vector<Brood>& broods, const std::vector<double>& bounds) {
  Clusters clusters(model, broods);
  for (std::size_t type = 0; type < bounds.size(); ++type)
    clusters.broods[type].size.mean = std::exp(model.parameters[1 + 2 * type].natural() + bounds[type]);
  return clusters;
}

/// By type; none without a trend.
std::vector<double> trend_bounds(const Model& model, const Window& window) {
  std::vector<double> bounds;
  for (int type = 0; type < static_cast<int>(model.type_count()) && !model.trend_terms.empty(); ++type)
    bounds.push_back(Scatter(model.trend().of_type(type), window).highest());
  return bounds;
}

Model cluster_model(const Setting& setting, const Names& types, const std::vector<Brood>& broods) {
  Model model{.types = types, .parameters = {read_parameter(setting, "kappa")}};
  model.parameters[0].search = [](const Magnitudes& of) { return SearchRange{0.01 / of.area, 1000 * of.intensity}; };
  for (std::size_t i = 0; i < broods.size(); ++i) {
    const std::string suffix = types.empty() ? "" : "[" + types[i] + "]";
    model.parameters.push_back({"mu" + suffix, broods[i].size.mean});
    model.parameters.push_back(Parameter::extent("scale" + suffix, broods[i].step.scale));
  }
  const auto is_poisson = [](const Brood& brood) { return brood.size.kind == ClusterSize::Kind::poisson; };
  for (const char* key : {"trend", "offset"}) {
    if (setting.has(key) && !std::ranges::all_of(broods, is_poisson))
      setting.at(key).fail("a trend scales the broods' mean size, which needs Poisson sizes.",
                           "Use `size: {name: poisson}`.");
  }
  model.has_trend_last = true;
  model.prepare = [broods](const Model& self, const Window& window) -> Model::Sampler {
    const std::vector<double> bounds = trend_bounds(self, window);
    return [&window, bounds, clusters = before_thinning(self, broods, bounds), trend = self.trend()](Random& random) {
      return thinned(clusters.draw(window, random), trend, bounds, random);
    };
  };
  model.draw = draw_prepared;
  model.workload = [broods](const Model& self, const Window& window) {
    const Clusters clusters = before_thinning(self, broods, trend_bounds(self, window));
    const double points = clusters.points_from_parents(window);
    return draws_from_inside(window, points) ? clusters.kappa * clusters.mean_size() * window.area() : points;
  };
  model.theory = [broods](const Model& self, Approximation) {
    const auto clusters = std::make_shared<const Clusters>(self, broods);
    Theory theory = plane_theory(clusters);
    theory.wrapped = [clusters](Vertex period) { return torus_theory(clusters, period); };
    return theory;
  };
  model.match_intensity = [](Model& self, double log_intensity) {
    self.parameters[1].set_natural(log_intensity - self.parameters[0].natural());
  };
  return model;
}

const Key kappa_key{"kappa", "parents per unit area"};

ModelEntry poisson_broods(std::string name, std::string help, Displacement::Kind kind, std::string scale_help) {
  return {{std::move(name), std::move(help),
           with_trend_keys({kappa_key,
                            {"mu", "mean number of offspring; with a trend, where that is 0"},
                            {"scale", std::move(scale_help)}})},
          [kind](const Setting& setting, const Names& /*types*/) {
            const ClusterSize size{.mean = read_parameter(setting, "mu").value};
            return cluster_model(setting, {}, {{size, {kind, read_parameter(setting, "scale").value}}});
          }};
}

Brood read_brood(const Setting& setting) {
  return {ClusterSize::read(setting.at("size")), Displacement::read(setting.at("displacement"))};
}

}  // namespace

ModelEntry thomas_model() {
  return poisson_broods("thomas", "Poisson numbers of offspring with normal displacements", Displacement::Kind::normal,
                        "standard deviation of each coordinate");
}

ModelEntry matern_cluster_model() {
  return poisson_broods("matern_cluster", "Poisson numbers of offspring, uniform in a disc", Displacement::Kind::disc,
                        "radius of the disc");
}

ModelEntry neyman_scott_model() {
  return {
      {"neyman_scott", "Poisson parents with independent, identically displaced offspring",
       with_trend_keys({kappa_key,
                        {"size", "{name: poisson | geometric | constant, mean} or {name: table, probabilities}"},
                        {"displacement", "{name: normal | disc | circle, scale}"}})},
      [](const Setting& setting, const Names& /*types*/) { return cluster_model(setting, {}, {read_brood(setting)}); }};
}

ModelEntry multitype_cluster_model() {
  const auto read = [](const Setting& setting, const Names& /*types*/) {
    const Setting& offspring = setting.at("offspring");
    const Names types = read_types(setting, "offspring", {});
    if (types.empty())
      offspring.fail("`offspring` names no types.", "Write {A: {size: ..., displacement: ...}, B: ...}.");
    std::vector<Brood> broods;
    for (const Setting& brood : offspring.items) {
      brood.allow({"size", "displacement"});
      broods.push_back(read_brood(brood));
    }
    return cluster_model(setting, types, broods);
  };
  return {{"multitype_cluster", "Poisson parents, each with an independent brood of every type",
           with_trend_keys({kappa_key, {"offspring", "by type, {size, displacement} as for neyman_scott"}})},
          read};
}

}  // namespace stipple
