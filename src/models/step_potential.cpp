// A pair interaction that is a step function of the distance (Heikkinen and Penttinen 1999).
#include "chain/chain.hpp"
#include "models/pair_interaction.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// Counts the pairs in each annulus, and then those inside the hard core if there is one.
struct AnnulusPairs {
  std::vector<double> radii;
  double hard_core = 0;
  std::vector<double> limits;
  double hard_limit = 0;
  SearchRadius search;
  Neighbours neighbours;

  std::vector<double> blank() const { return std::vector<double>(radii.size() + (hard_core > 0 ? 1 : 0)); }
  void prepare(const DynamicPoints& points) {
    search = points.prepare(radii.back());
    limits.clear();
    for (const double r : std::span(radii).first(radii.size() - 1)) limits.push_back(points.window().close_limit(r));
    hard_limit = hard_core > 0 ? points.window().close_limit(hard_core) : -1;
  }
  void gain(DynamicPoints& points, const Point& added, Slot except, std::vector<double>& out) {
    points.find(added, search, except, neighbours);
    std::ranges::fill(out, 0.0);
    for (const Slot slot : neighbours) {
      const double squared = points.window().squared_distance(added, points[slot]);
      out[std::ranges::count_if(limits, [&](double limit) { return squared > limit; })] += 1;
      if (squared <= hard_limit) out.back() += 1;
    }
  }
};

/// With repulsion nearer in there may be a density, but no sharp bound is known.
std::string attracts_without_core(const Model& model) {
  const auto gammas = std::span(model.parameters).subspan(model.first_interaction());
  const auto found = std::ranges::find_if(gammas, [](const Parameter& gamma) { return gamma.value > 1; });
  if (found == gammas.end() || gammas[0].value == 0) return "";
  return fmt::format("{} with {} {:g} {}", model.name, found->name, found->value,
                     found == gammas.begin() ? "has no density" : "is not known to have a density");
}

/// To the first order, the pair correlation is the interaction itself.
Theory step_theory(const Model& model, Approximation approximation) {
  Theory theory{.intensity = model.activities()};
  const bool is_known = approximation == Approximation::first_order || approximation == Approximation::printed;
  theory.k = [model, is_known](int, int, double t) {
    double k = is_known ? pi * t * t : undefined;
    for (const Parameter& gamma : std::span(model.parameters).subspan(model.first_interaction()))
      k -= (1 - gamma.value) * pi * (square(std::min(t, gamma.outer_radius)) - square(std::min(t, gamma.inner_radius)));
    return k;
  };
  return theory;
}

Model read_step_potential(const Setting& setting, const Names& /*types*/) {
  Model model = read_first_order(setting);
  const std::vector<double> radii = read_outer_radii(setting);
  append(model.parameters, read_annulus_gammas(setting, radii.size(), true));
  for (std::size_t k = 0; k < radii.size(); ++k) {
    model.parameters[1 + k].inner_radius = k > 0 ? radii[k - 1] : 0;
    model.parameters[1 + k].outer_radius = radii[k];
  }
  model.set_hard_core = [radii](Model& self, const Matrix& cores) {
    const double core = cores.empty() ? 0 : cores[0][0];
    Gibbs& gibbs = self.gibbs.emplace(make_gibbs(AnnulusPairs{radii, core}, radii.back(), radii.back()));
    gibbs.pairwise = true;
    gibbs.hard_core = unless_zero(cores);
    std::vector<double> jumps = radii;
    if (core > 0) jumps.push_back(core);
    gibbs.jumps = [jumps](const Point&, const Point&) { return jumps; };
    self.theory = nullptr;
    if (core > 0) return core < radii[0];
    gibbs.instability = attracts_without_core;
    self.theory = step_theory;
    return true;
  };
  model.set_hard_core(model, read_hard_core(setting, {{radii[0]}}));
  return model;
}

}  // namespace

ModelEntry step_potential_model() {
  return {{"step_potential", "a factor for each pair, with its own gamma on each annulus",
           gibbs_keys({{"r", "the annuli's outer radii; gamma is a list as long"},
                       {"hard_core", "no pair is this close; `estimate` in a fit"}})},
          read_step_potential};
}

}  // namespace stipple
