// A pair interaction that the user writes as formulas in the distance.
#include "chain/chain.hpp"
#include "models/pair_interaction.hpp"
#include "models/pair_term.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// Sums each term over the pairs within reach, and then counts those inside the hard core if there is one.
struct TermSums {
  std::vector<PairTerm> terms;
  double reach = 0;
  double hard_core = 0;
  double hard_limit = 0;
  SearchRadius search;
  Neighbours neighbours;

  std::vector<double> blank() const { return std::vector<double>(terms.size() + (hard_core > 0 ? 1 : 0)); }
  void prepare(const DynamicPoints& points) {
    search = points.prepare(reach);
    hard_limit = hard_core > 0 ? points.window().close_limit(hard_core) : -1;
  }
  void gain(DynamicPoints& points, const Point& added, Slot except, std::vector<double>& out) {
    points.find(added, search, except, neighbours);
    const Window& window = points.window();
    for (std::size_t k = 0; k < terms.size(); ++k) {
      double sum = 0;
      int breaches = 0;
      for (const Slot slot : neighbours) {
        const double squared = window.squared_distance(added, points[slot]);
        if (squared > hard_limit) {
          sum += terms[k].at_squared(squared);
        } else {
          ++breaches;
        }
      }
      if (hard_core > 0) out.back() = breaches;
      out[k] = sum;
    }
  }
};

/// The terms at many distances, from just beyond the hard core to the reach. It tells the shape of their weighted sum.
class PotentialShape {
 public:
  PotentialShape(std::vector<PairTerm> terms, double core, double reach) : has_core_(core > 0) {
    std::vector<double> gaps{1e-9, 1e-6, 1e-4, 1e-3};
    for (int k = 1; k <= 500; ++k) gaps.push_back(k / 500.0);
    for (const double gap : gaps) {
      std::vector<double>& row = rows_.emplace_back();
      for (PairTerm& term : terms) row.push_back(term.exactly(core + gap * (reach - core)));
    }
  }

  bool repels(const Model& model) const {
    return std::ranges::none_of(rows_, [&](const std::vector<double>& row) { return log_factor(model, row) > 0; });
  }

  /// A hard core bounds the number of neighbours. So, by Ruelle (1970), does a repulsion that grows faster than 1 /
  /// d^2.
  std::string instability(const Model& model) const {
    if (repels(model)) return "";
    const auto at = [&](std::size_t row) { return log_factor(model, rows_[row]); };
    if (has_core_)
      return at(0) > std::max(at(1), 0.0) + 1e-3 * (1 + std::abs(at(1)))
                 ? model.name + " attracts without bound at its hard core, and is not known to have a density"
                 : "";
    if (at(3) < 0 && at(2) < 110 * at(3)) return "";
    return model.name + " attracts at some distances, and so " +
           (at(2) > 0 ? "has no density" : "is not known to have a density");
  }

 private:
  /// NaN while a coefficient is still to be estimated.
  static double log_factor(const Model& model, const std::vector<double>& row) {
    double sum = 0;
    for (std::size_t k = 0; k < row.size(); ++k) sum += model.parameters[model.first_interaction() + k].value * row[k];
    return sum;
  }

  bool has_core_;
  std::vector<std::vector<double>> rows_;
};

Expression::Constants read_constants(const Setting& setting) {
  Expression::Constants constants;
  const Setting given = setting.has("constants") ? setting.at("constants") : Setting::mapping();
  if (!given.is_mapping()) given.fail("`constants` must give numbers by name.", "Write it like {h: 0.02}.");
  for (const Setting& item : given.items) {
    if (item.key == "d") item.fail("`d` is the distance.", "Give the constant another name.");
    constants[item.key] = item.number();
  }
  return constants;
}

/// Adds a parameter for each, and one that is always 1 for `fixed`.
std::vector<PairTerm> read_terms(const Setting& setting, double core, double reach, Model& model) {
  const Expression::Constants constants = read_constants(setting);
  const Setting formulas = setting.has("fixed") && !setting.has("terms") ? Setting::mapping() : setting.at("terms");
  if (!formulas.is_mapping() || (formulas.items.empty() && !setting.has("fixed")))
    formulas.fail("`terms` must give formulas by name.", "Write it like {a: \"exp(-d / 0.05)\"}.");
  Names names;
  for (const Setting& item : formulas.items) names.push_back(item.key);
  std::ranges::sort(names);  // the order of a mapping means nothing
  const Setting* const theta = setting.find("theta");
  if (theta != nullptr) theta->allow(names);
  std::vector<PairTerm> terms;
  for (const std::string& name : names) {
    terms.emplace_back(formulas.at(name), constants, core, reach);
    model.parameters.push_back(
        {"theta[" + name + "]", theta != nullptr && theta->has(name) ? theta->at(name).number() : undefined, false});
  }
  if (setting.has("fixed")) {
    terms.emplace_back(setting.at("fixed"), constants, core, reach);
    model.parameters.push_back({"fixed", 1, false});
  }
  for (const auto& [name, value] : constants) {
    if (std::ranges::none_of(terms,
                             [&own = name](const PairTerm& term) { return index_of(term.mentioned(), own) >= 0; }))
      setting.at("constants")
          .at(name)
          .fail(fmt::format("no formula has the constant `{}`.", excerpt(name)), "Use it, or remove it.");
  }
  return terms;
}

Model read_pair_potential(const Setting& setting, const Names& /*types*/) {
  Model model = read_first_order(setting);
  const double reach = setting.at("reach").positive();
  const double least = setting.has("hard_core") ? setting.at("hard_core").non_negative() : 0;
  if (least >= reach)
    setting.at("hard_core").fail("`hard_core` is not below `reach`.", "Lower it, or use the model `hard_core`.");
  const auto terms = std::make_shared<const std::vector<PairTerm>>(read_terms(setting, least, reach, model));
  model.set_hard_core = [terms, least, reach](Model& self, const Matrix& cores) {
    const double core = cores.empty() ? 0 : cores[0][0];
    if (core < least || core >= reach) return false;
    Gibbs& gibbs = self.gibbs.emplace(make_gibbs(TermSums{*terms, reach, core}, reach, reach));
    gibbs.pairwise = gibbs.has_formulas = true;
    gibbs.hard_core = unless_zero(cores);
    gibbs.spacing = std::clamp(core / 3, reach / 40, reach / 20);
    gibbs.jumps = [=](const Point&, const Point&) { return core > 0 ? std::vector{reach, core} : std::vector{reach}; };
    const auto shape = std::make_shared<const PotentialShape>(*terms, core, reach);
    gibbs.repels = [shape](const Model& own) { return shape->repels(own); };
    gibbs.instability = [shape](const Model& own) { return shape->instability(own); };
    return true;
  };
  model.set_hard_core(model, {{least}});
  return model;
}

}  // namespace

ModelEntry pair_potential_model() {
  return {
      .description = {"pair_potential", "each pair within reach has the factor exp(the sum of theta times its term)",
                      with_trend_keys({beta_key(),
                                       {"reach", "pairs that are further apart do not interact"},
                                       {"hard_core", "no pair is this close; `estimate` in a fit"},
                                       {"terms", "formulas by name, in the distance `d` and the constants"},
                                       {"theta", "each term's coefficient, by its name"},
                                       {"fixed", "a formula with the coefficient 1"},
                                       {"constants", "numbers by name; a fit may list them under `profile`"}})},
      .read = read_pair_potential,
      .constants_key = "constants"};
}

}  // namespace stipple
