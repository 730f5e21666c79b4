// Diggle and Gratton's (1984) minimum contrast.
#include <fmt/format.h>

#include "estimators/registry.hpp"
#include "fits/pair_estimator.hpp"

namespace stipple {
namespace {

class MinimumContrast final : public PairEstimator {
 public:
  MinimumContrast(const Setting& block, const FitContext& context, const Names& keys) : PairEstimator(block, context) {
    if (!has_pair_theory())
      block.at("model").fail(
          "minimum contrast needs an unmarked model with a known K.",
          "Use thomas, matern_cluster, neyman_scott, lgcp or determinantal; or, with no trend, strauss without a "
          "hard core or strauss_disc.");
    for (const char* key : {"from", "to", "minus", "pairs", "intensity", "weighting", "normalise"}) {
      if (block.has(key))
        block.at(key).fail(
            fmt::format("minimum contrast takes no `{}`.", key),
            "Remove it. `type` chooses the points to fit, and the model's `trend` gives their intensity.");
    }
    Setting summary = block;
    if (!summary.has("summary")) summary.set("summary", Setting::of("K"));
    const bool is_of_k = summary.at("summary").choice({"K", "pcf"}) == 0;
    // The root of K is steep near 0, so its mean over fewer distances than spatstat's is another contrast. The pcf is
    // wild there, and more distances would only let one close pair decide it.
    read_contrast(summary, context.patterns, keys, is_of_k ? 513 : 101);
    has_more_distances_ = is_of_k && (!block.has("r") || (block.at("r").is_mapping() && !block.at("r").has("count")));
    if (model().largest_extent) contrast_.q = 0.5;  // Lavancier and others': a higher root makes too much of a K near 0
    if (block.has("q")) contrast_.q = block.at("q").positive();
    if (block.has("p")) contrast_.p = block.at("p").positive();
  }

  std::string later_correction() const override {
    return has_more_distances_ ? "its default distances were too coarse" : "";
  }

 private:
  bool has_more_distances_ = false;  // than version 0.3.0 took
};

}  // namespace

EstimatorEntry minimum_contrast_estimator() {
  return {{"minimum_contrast", "the model whose K or pcf is nearest to the estimated one",
           with_model_keys(
               {{"summary", "K (the default) or pcf, with its keys `r`, `correction`, `bandwidth` and `theory`"},
                {"q", "the curves are raised to this power; 0.25 by default, and 0.5 for `determinantal`"},
                {"p", "and their difference to this one; 2 by default"},
                pair_errors_key})},
          make_estimator<MinimumContrast>,
          true};
}

}  // namespace stipple
