// Van Lieshout and Baddeley (1997), 4.4: given a random A, two independent Poisson processes. The second has intensity
// A, and the first nu A (linked) or nu - A (balanced). Each pattern is Poisson, so the theory is met only by pooling.
#include "models/registry.hpp"
#include "process/independent_points.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// An intensity offset + slope * A.
struct Affine {
  double offset;
  double slope;

  double at(double a) const { return offset + slope * a; }
};

struct MixedCox {
  Law law;
  std::array<Affine, 2> rates;

  Affine rate(int type) const {
    return type == any_type ? Affine{rates[0].offset + rates[1].offset, rates[0].slope + rates[1].slope} : rates[type];
  }

  /// The mean of A given that a disc of this area holds no point of the type.
  double mean_given_empty(int type, double area) const {
    const Affine own = rate(type);
    if (own.slope >= 0) return law.tilted_mean(own.slope * area);
    return own.offset - law.complement(own.offset).tilted_mean(area);
  }

  Theory theory() const {
    Theory result{.intensity = {rates[0].at(law.mean()), rates[1].at(law.mean())}};
    result.j = [*this](int from, int to, double t) {  // Lemmas 11 and 12
      return rates[from].at(mean_given_empty(to, pi * t * t)) / rates[from].at(law.mean());
    };
    result.log_empty = [*this](int type, double t) {
      const Affine own = rate(type);
      const double area = pi * t * t;
      if (own.slope < 0) return law.complement(own.offset).log_laplace(area);
      return law.log_laplace(own.slope * area) - own.offset * area;
    };
    return result;
  }
};

Model cox_model(const Setting& setting, const MixedCox& cox) {
  Model model{.types = read_two_types(setting)};
  model.draw = [cox](const Model&, const Window& window, Random& random) {
    const double a = cox.law.draw(random);
    Pattern pattern;
    for (const int type : {0, 1}) add_poisson(pattern, window, cox.rates[type].at(a), type, random);
    return pattern;
  };
  model.workload = [cox](const Model&, const Window& window) {
    return cox.rate(any_type).at(cox.law.largest()) * window.area();
  };
  model.theory = [cox](const Model&, Approximation) { return cox.theory(); };
  return model;
}

std::vector<Key> cox_keys(std::string nu_help) {
  return {{"intensity", "the law of A, the second type's intensity; written like `radii`"},
          {"nu", std::move(nu_help)},
          {"types", "the two names; 1 and 2 by default"}};
}

}  // namespace

ModelEntry linked_cox_model() {
  return {{"linked_cox", "two Poisson processes whose random intensities are in proportion",
           cox_keys("the first type has intensity nu A")},
          [](const Setting& setting, const Names& /*types*/) {
            return cox_model(setting,
                             {Law::read(setting.at("intensity")), {{{0, setting.at("nu").positive()}, {0, 1}}}});
          }};
}

ModelEntry balanced_cox_model() {
  const auto read = [](const Setting& setting, const Names& /*types*/) {
    const Law law = Law::read(setting.at("intensity"));
    const double nu = setting.at("nu").positive();
    if (!law.is_bounded() || law.largest() > nu || law.mean() == nu) {
      setting.at("intensity")
          .fail("nu - A is an intensity, so A must stay below nu.", "Use a uniform law with `max` at most nu.");
    }
    return cox_model(setting, {law, {{{nu, -1}, {0, 1}}}});
  };
  return {{"balanced_cox", "two Poisson processes whose random intensities have a fixed sum",
           cox_keys("the first type has intensity nu - A")},
          read};
}

}  // namespace stipple
