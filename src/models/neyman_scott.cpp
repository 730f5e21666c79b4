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

  Pattern draw(const Window& window, Random& random) const {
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

Theory cluster_theory(const Clusters& clusters) {
  Theory theory;
  for (const Brood& brood : clusters.broods) theory.intensity.push_back(clusters.kappa * brood.size.mean);
  theory.k = [clusters](int a, int b, double t) {
    return pi * t * t + clusters.pair_weight(a, b) * clusters.sibling_distance(a, b, t);
  };
  const auto is_normal = [](const Brood& brood) { return brood.step.kind == Displacement::Kind::normal; };
  if (std::ranges::all_of(clusters.broods, is_normal)) {
    theory.pcf = [clusters](int a, int b, double t) {
      const double spread = 2 * (square(clusters.broods[a].step.scale) + square(clusters.broods[b].step.scale));
      return 1 + clusters.pair_weight(a, b) * std::exp(-t * t / spread) / (pi * spread);
    };
  }
  theory.j = [clusters](int from, int to, double t) {  // van Lieshout and Baddeley's Lemma 9
    return clusters.broods[from].step.mean_of([&](double s) { return clusters.misses(from, to, s, t); });
  };
  theory.log_empty = [clusters](int type, double t) {
    const auto hits = [&](double s) { return 2 * pi * s * (1 - clusters.misses(any_type, type, s, t)); };
    const double inner = std::max(0.0, t - clusters.longest_step());
    return -clusters.kappa * (integrate(hits, 0, inner, 1) + integrate(hits, inner, t + clusters.longest_step(), 200));
  };
  return theory;
}

Model cluster_model(const Setting& setting, const Names& types, const std::vector<Brood>& broods) {
  Model model{.types = types, .parameters = {read_parameter(setting, "kappa")}};
  for (std::size_t i = 0; i < broods.size(); ++i) {
    const std::string suffix = types.empty() ? "" : "[" + types[i] + "]";
    model.parameters.push_back({"mu" + suffix, broods[i].size.mean});
    model.parameters.push_back({"scale" + suffix, broods[i].step.scale});
  }
  model.draw = [broods](const Model& self, const Window& window, Random& random) {
    return Clusters(self, broods).draw(window, random);
  };
  model.workload = [broods](const Model& self, const Window& window) {
    const Clusters clusters(self, broods);
    double per_parent = 1;
    for (const Brood& brood : clusters.broods) per_parent += brood.size.mean;
    return clusters.kappa * parents_window(window, clusters.longest_step()).area() * per_parent;
  };
  model.theory = [broods](const Model& self, Approximation) { return cluster_theory(Clusters(self, broods)); };
  model.match_intensity = [](Model& self, double intensity) {
    self.parameters[1].value = intensity / self.parameters[0].value;
  };
  return model;
}

const Key kappa_key{"kappa", "parents per unit area"};

ModelEntry poisson_broods(std::string name, std::string help, Displacement::Kind kind, std::string scale_help) {
  return {{std::move(name),
           std::move(help),
           {kappa_key, {"mu", "mean number of offspring"}, {"scale", std::move(scale_help)}}},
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
      {"neyman_scott",
       "Poisson parents with independent, identically displaced offspring",
       {kappa_key,
        {"size", "{name: poisson | geometric | constant, mean} or {name: table, probabilities}"},
        {"displacement", "{name: normal | disc | circle, scale}"}}},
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
  return {{"multitype_cluster",
           "Poisson parents, each with an independent brood of every type",
           {kappa_key, {"offspring", "by type, {size, displacement} as for neyman_scott"}}},
          read};
}

}  // namespace stipple
