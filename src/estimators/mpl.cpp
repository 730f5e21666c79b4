// Besag's maximum pseudolikelihood.
#include "estimators/registry.hpp"
#include "fits/gibbs_estimator.hpp"

namespace stipple {
namespace {

class Mpl final : public GibbsEstimator {
 public:
  Mpl(const Setting& block, const FitContext& context) : GibbsEstimator(block, context, Edge::border) {
    if (const Setting* grid = block.find("grid")) options_.grid = static_cast<int>(grid->count(2, 4096));
    const Setting* const errors = block.find("std_error");
    if (errors == nullptr) return;
    options_.errors = static_cast<ErrorMethod>(errors->choice({"auto", "sandwich", "bootstrap", "none"}));
    const Gibbs& gibbs = model().gibbs.value();
    if (options_.errors == ErrorMethod::sandwich &&
        (!gibbs.hard_core.empty() || family_.core() != ModelFamily::Core::given || std::isinf(gibbs.reach)))
      errors->fail("the sandwich is not valid with a hard core or an infinite reach.", "Use `bootstrap`.");
  }

 private:
  Fit maximise(const Problem& problem) const override { return fit_pseudolikelihood(problem); }
};

}  // namespace

EstimatorEntry mpl_estimator() {
  return {
      {"mpl", "maximum pseudolikelihood",
       with_model_keys({count_key,
                        {"edge", "torus, free or border; by default torus on a torus, else border"},
                        {"grid", "about its square is the number of quadrature points; by default the areas are exact"},
                        {"std_error", "auto (the default), sandwich, bootstrap or none"},
                        profile_key})},
      make_estimator<Mpl>};
}

}  // namespace stipple
