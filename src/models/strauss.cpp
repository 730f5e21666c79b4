#include "chain/chain.hpp"
#include "models/pair_interaction.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// Strauss's statistic: the number of r-close pairs.
struct ClosePairs {
  double radius = 0;
  SearchRadius search;

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search = points.prepare(radius); }
  [[gnu::always_inline]] void gain(DynamicPoints& points, const Point& added, Slot except,
                                   std::array<double, 1>& out) const {
    out[0] = points.count(added, search, except);
  }
};

Gibbs close_pairs(double r) {
  Gibbs gibbs = make_gibbs(ClosePairs{r}, r, r);
  gibbs.pairwise = true;
  gibbs.vector_rule = {.kind = VectorRule::Kind::close_pairs, .r = {{r}}};
  return gibbs;
}

Model read_strauss(const Setting& setting, const Names& /*types*/) {
  Model model = read_beta_and_gamma(setting, true);
  const double r = setting.at("r").positive();
  model.set_hard_core = [r](Model& self, const Matrix& cores) {
    set_pair_interaction(self, {{r}}, unless_zero(cores));
    if (unless_zero(cores).empty()) {  // a count is quicker than a list of neighbours
      self.gibbs = close_pairs(r);
      self.gibbs->instability = unstable_above_one;
    }
    return lies_within(cores, {{r}});
  };
  model.set_hard_core(model, read_hard_core(setting, {{r}}));
  return model;
}

Model read_hard_core_model(const Setting& setting, const Names& /*types*/) {
  Model model = read_first_order(setting);
  model.set_hard_core = [](Model& self, const Matrix& cores) {
    if (!(cores[0][0] > 0)) return false;
    self.gibbs = close_pairs(cores[0][0]);
    self.gibbs->hard_core = cores;
    self.theory = [cores](Model strauss, Approximation approximation) {
      strauss.parameters.push_back({"gamma", 0});
      return isham_theory(strauss, cores, approximation);
    };
    return true;
  };
  model.set_hard_core(model, {{setting.at("r").positive()}});
  return model;
}

}  // namespace

ModelEntry strauss_model() {
  return {{"strauss", "a factor gamma for each r-close pair",
           gibbs_keys({{"r", "interaction distance"}, {"hard_core", "no pair is this close; `estimate` in a fit"}})},
          read_strauss};
}

ModelEntry hard_core_model() {
  return {{"hard_core", "no r-close pairs",
           with_trend_keys({beta_key(), {"r", "hard core distance; `estimate` in a fit"}})},
          read_hard_core_model,
          true};
}

}  // namespace stipple
