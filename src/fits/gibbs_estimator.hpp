#pragma once

#include "fits/model_estimator.hpp"

namespace stipple {

/// An estimator of Gibbs models. It settles the edges, a hard core and what is profiled, and leaves the rest to
/// maximise().
class GibbsEstimator : public ModelEstimator {
 public:
  void check(const Site& site, const Pattern* data, const std::string& name) const override;
  Window window_for(const Window& window) const override;
  Names remarks(const Fit& fit, const Simulation* origin) const override;
  std::string correction(const Window& window) const override;

 protected:
  /// `own_edge` is the one that it offers beside `torus` and `free`. The border is also the default, where there is
  /// one.
  GibbsEstimator(const Setting& block, const FitContext& context, Edge own_edge);

  /// For one that takes `pseudolikelihood_errors_key`.
  void read_error_method(const Setting& block);

  /// A fit of all the model's parameters.
  virtual Fit maximise(const Problem& problem) const = 0;
  /// Whether that takes far longer than a pseudolikelihood does.
  virtual bool is_slow() const { return false; }

 private:
  using Candidate = ModelFamily::Candidate;

  void check_family(bool has_radii) const;
  void read_edge(const Setting& block, const Window& window, Edge own_edge);
  Fit estimate(Survey& survey, const Stream& stream, ErrorMethod errors) const final;
  std::vector<double> closest_pairs(const Pattern& pattern, const Window& window) const;
  bool lacks_some_errors(const Fit& fit) const;

  bool has_given_edge_;
};

inline const Key count_key{"points", "random (the default), or fixed to condition on the count"};
inline const Key border_key{"edge", "torus, free or border; by default torus on a torus, else border"};
inline const Key pseudolikelihood_errors_key{"std_error", "auto (the default), sandwich, bootstrap or none"};
inline const Key profile_key{"profile", "{r: [...], c: [...]}: take the values with the highest pseudolikelihood"};

}  // namespace stipple
