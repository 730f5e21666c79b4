// Guan's (2006) second-order composite likelihood.
#include "estimators/registry.hpp"
#include "fits/pair_estimator.hpp"
#include "survey/edge_weights.hpp"
#include "survey/intensity_weights.hpp"

namespace stipple {
namespace {

/// By ring between the r of the query, the mean over its shifts h of the integral of intensity(u) intensity(u + h), but
/// for a factor.
std::vector<double> pair_exposures(Survey& survey, Query query, const IntensitySource& trend) {
  const TranslationWeights overlaps(survey, query.from, query.to, query.r.max());
  std::optional<IntensityWeights> products;
  if (trend) {
    query.intensity = std::make_shared<const IntensityRule>(
        IntensityRule{.name = "composite", .bandwidth = BandwidthRule(), .source = trend, .is_global = true});
    Survey own(survey.pattern(), survey.site(), survey.cores());
    products.emplace(own, query, query.r.max());
  }
  constexpr int turns = 48;
  std::vector<double> exposures;
  for (std::size_t ring = 1; ring < query.r.size(); ++ring) {
    const double r = std::sqrt((square(query.r[ring - 1]) + square(query.r[ring])) / 2);
    double& exposure = exposures.emplace_back(0);
    for (int turn = 0; turn < turns; ++turn) {
      const Vertex shift = r * Vertex{std::cos(pi * (turn + 0.5) / turns), std::sin(pi * (turn + 0.5) / turns)};
      exposure +=
          1 / (survey.window().is_torus() ? 1 : overlaps(shift)) / (products ? products->of_shift(0, shift) : 1);
    }
  }
  return exposures;
}

/// A pair lies in a ring with a chance in proportion to the ring's exposure times the integral of g over it. The loss
/// is that of one pair. Coincident points do not count.
Contrast::Loss composite_loss(Survey& survey, const Query& query, std::span<const double> plain_k,
                              const IntensitySource& trend) {
  std::vector<double> shares;
  for (std::size_t ring = 1; ring < plain_k.size(); ++ring)
    shares.push_back((plain_k[ring] - plain_k[ring - 1]) / (plain_k.back() - plain_k.front()));
  return [shares, exposures = pair_exposures(survey, query, trend)](std::span<const double> k) {
    double total = 0;
    double sum = 0;
    for (std::size_t ring = 0; ring < shares.size(); ++ring) {
      const double expected = exposures[ring] * (k[ring + 1] - k[ring]);
      total += expected;
      if (shares[ring] > 0) sum += shares[ring] * std::log(shares[ring] / expected);
    }
    return sum + std::log(total);
  };
}

class CompositeLikelihood final : public PairEstimator {
 public:
  CompositeLikelihood(const Setting& block, const FitContext& context, const Names& keys)
      : PairEstimator(block, context) {
    read_likelihood(context.patterns, keys, "composite likelihood", composite_loss);
  }
};

}  // namespace

EstimatorEntry composite_likelihood_estimator() {
  return {{"composite_likelihood", "the cluster model under which the distances of the close pairs are likeliest",
           with_model_keys({rings_key, pair_errors_key})},
          make_estimator<CompositeLikelihood>};
}

}  // namespace stipple
