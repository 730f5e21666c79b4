// Guan's (2006) second-order composite likelihood.
#include "estimators/registry.hpp"
#include "fits/pair_estimator.hpp"

namespace stipple {
namespace {

class CompositeLikelihood final : public PairEstimator {
 public:
  CompositeLikelihood(const Setting& block, const FitContext& context, const Names& keys)
      : PairEstimator(block, context) {
    if (!has_pair_theory() || model().gibbs)
      block.at("model").fail("composite likelihood needs an unmarked cluster or Cox model.",
                             "Use thomas, matern_cluster, neyman_scott or lgcp.");
    Setting summary = block;
    summary.set("summary", Setting::of("K"));
    summary.set("correction", Setting::of("none"));
    read_contrast(summary, context.patterns, keys, 101, true);
    if (contrast_.summary.r.size() < 8)
      block.at("r").fail("composite likelihood needs at least 8 distances to group the pairs by.",
                         "Write it like {max: 100}.");
  }
};

}  // namespace

EstimatorEntry composite_likelihood_estimator() {
  return {{"composite_likelihood", "the cluster model under which the distances of the close pairs are likeliest",
           with_model_keys(
               {{"r", "{max, count}: the pairs within `max` count, grouped by their distance"}, pair_errors_key})},
          make_estimator<CompositeLikelihood>};
}

}  // namespace stipple
