#pragma once

#include "fits/contrast.hpp"
#include "fits/model_estimator.hpp"

namespace stipple {

/// An estimator that rests on pairs: a Poisson fit of any trend, then the model's theory against the pairs, then errors
/// that allow for the clusters.
class PairEstimator : public ModelEstimator {
 public:
  Names remarks(const Fit& fit, const Simulation* origin) const override;
  std::string correction(const Window& window) const override;

 protected:
  using ModelEstimator::ModelEstimator;

  /// Whether the model is unmarked, and has a theory that the pairs can be held to.
  bool has_pair_theory() const;
  /// Sets `contrast_`, and the parameters. `summary` has the keys of a summary K or pcf and otherwise only `keys`, and
  /// `distances` is the `count` of its `r` if it gives none.
  void read_contrast(Setting summary, SummaryContext context, const Names& keys, std::size_t distances,
                     Contrast::Likelihood likelihood = nullptr);
  /// The same for a likelihood of the close pairs, which messages call `name`.
  void read_likelihood(const SummaryContext& context, const Names& keys, const std::string& name,
                       Contrast::Likelihood likelihood);

  Contrast contrast_;

 private:
  Fit estimate(Survey& survey, const Stream& stream, ErrorMethod errors) const final;
  void bootstrap(Survey& survey, const Stream& stream, Fit& fit) const;
  KnownIntensity known_intensity(const FirstOrder* first, const Window& window) const;
  Fit fit_once(Survey& survey, bool with_errors) const;
  void record_first_order(const FirstOrder& first, const Theory* clusters, const Window& window, Fit& fit) const;
};

inline const Key rings_key{"r", "{max, count}: the pairs within `max` count, grouped by their distance"};
inline const Key pair_errors_key{"std_error", "auto (the default: of the intensity and the trend), bootstrap or none"};

}  // namespace stipple
