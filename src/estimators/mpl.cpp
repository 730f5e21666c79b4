// Besag's maximum pseudolikelihood.
#include "estimators/registry.hpp"
#include "fits/gibbs_estimator.hpp"
#include "fits/pseudolikelihood_fit.hpp"

namespace stipple {
namespace {

class Mpl final : public GibbsEstimator {
 public:
  Mpl(const Setting& block, const FitContext& context) : GibbsEstimator(block, context, Edge::border) {
    if (const Setting* grid = block.find("grid")) options_.grid = static_cast<int>(grid->count(2, 4096));
    read_error_method(block);
  }

 private:
  Fit maximise(const Problem& problem) const override { return fit_pseudolikelihood(problem); }
};

}  // namespace

EstimatorEntry mpl_estimator() {
  return {
      {"mpl", "maximum pseudolikelihood",
       with_model_keys({count_key,
                        border_key,
                        {"grid", "about its square is the number of quadrature points; by default the areas are exact"},
                        pseudolikelihood_errors_key,
                        profile_key})},
      make_estimator<Mpl>};
}

}  // namespace stipple
