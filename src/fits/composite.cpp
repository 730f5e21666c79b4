#include "fits/composite.hpp"

#include "survey/edge_weights.hpp"
#include "survey/intensity_weights.hpp"

namespace stipple {

RingLikelihood::RingLikelihood(Survey& survey, Query query, std::span<const double> counts,
                               const IntensitySource& source) {
  const double total = counts.back() - counts.front();  // which leaves out coincident points
  if (!(total > 0)) return;
  const TranslationWeights overlaps(survey, query.from, query.to, query.r.max());
  std::optional<IntensityWeights> products;
  if (source) {
    query.intensity = std::make_shared<const IntensityRule>(
        IntensityRule{.name = "composite", .bandwidth = BandwidthRule(), .source = source, .is_global = true});
    Survey own(survey.pattern(), survey.site(), survey.cores());
    products.emplace(own, query, query.r.max());
  }
  constexpr int turns = 48;
  for (std::size_t ring = 1; ring < counts.size(); ++ring) {
    shares_.push_back((counts[ring] - counts[ring - 1]) / total);
    const double r = std::sqrt((square(query.r[ring - 1]) + square(query.r[ring])) / 2);
    double& exposure = exposures_.emplace_back(0);
    for (int turn = 0; turn < turns; ++turn) {
      const Vertex shift = r * Vertex{std::cos(pi * (turn + 0.5) / turns), std::sin(pi * (turn + 0.5) / turns)};
      exposure +=
          1 / (survey.window().is_torus() ? 1 : overlaps(shift)) / (products ? products->of_shift(0, shift) : 1);
    }
  }
}

double RingLikelihood::loss(std::span<const double> k) const {
  double total = 0;
  double sum = 0;
  for (std::size_t ring = 0; ring < shares_.size(); ++ring) {
    const double expected = exposures_[ring] * (k[ring + 1] - k[ring]);
    total += expected;
    if (shares_[ring] > 0) sum += shares_[ring] * std::log(shares_[ring] / expected);
  }
  return sum + std::log(total);
}

}  // namespace stipple
