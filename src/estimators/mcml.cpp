// Geyer and Thompson's (1992) Monte Carlo maximum likelihood.
#include "estimators/registry.hpp"
#include "fits/gibbs_estimator.hpp"
#include "fits/likelihood.hpp"

namespace stipple {
namespace {

class Mcml final : public GibbsEstimator {
 public:
  Mcml(const Setting& block, const FitContext& context) : GibbsEstimator(block, context, Edge::missing_data) {
    if (const Setting* chains = block.find("chains"))
      options_.chains = std::size_t{4} << chains->choice({"4", "8", "16", "32"});
    if (const Setting* tolerance = block.find("tolerance")) {
      options_.tolerance = tolerance->positive();
      if (options_.tolerance > 0.2)
        tolerance->fail("with so few samples the Monte Carlo error cannot itself be estimated.", "Give at most 0.2.");
    }
  }

 private:
  Fit maximise(const Problem& problem) const override { return fit_likelihood(problem); }
  bool is_slow() const override { return true; }
};

}  // namespace

EstimatorEntry mcml_estimator() {
  return {{"mcml", "Monte Carlo maximum likelihood",
           with_model_keys({count_key,
                            {"edge", "torus, free or missing_data; by default torus on a torus, else free"},
                            {"tolerance", "Monte Carlo error as a share of the standard error; 0.05 by default"},
                            {"chains", "4 (the default), 8, 16 or 32; one fit can use as many cores"},
                            profile_key})},
          make_estimator<Mcml>};
}

}  // namespace stipple
