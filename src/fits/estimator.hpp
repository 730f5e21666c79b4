#pragma once

#include "fits/fit.hpp"
#include "samplers/simulation.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// What a fit's settings are read against. `window` and `covariates` are one pattern's; Estimator::check() sees to
/// each.
struct FitContext {
  const SummaryContext& patterns;
  const Window& window;
  bool has_radii = false;
  Covariates covariates;
  bool wants_covariance = false;
};

/// A `fit` of a study: it gives estimates for a pattern. One that also gives a model to simulate is a ModelEstimator.
class Estimator {
 public:
  /// The parts of a Fit that not every estimator fills in.
  struct Extras {
    bool logarithms = false;
    bool likelihood = false;
    bool faults = false;
    bool intervals = false;
  };

  Estimator() = default;
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;
  virtual ~Estimator() = default;

  /// What it estimates. Their values mean nothing.
  const std::vector<Parameter>& parameters() const { return parameters_; }
  Names names() const;
  /// What tables and figures say is fitted.
  virtual std::string model_name() const = 0;
  /// It must draw its random numbers from the stream alone.
  virtual Fit fit(Survey& survey, const Stream& stream, bool with_errors) const = 0;

  virtual Extras extras() const { return {}; }
  /// The places of those that it reads.
  virtual std::vector<std::size_t> covariates() const { return {}; }
  /// The analyses, by index, whose results it is given.
  virtual std::vector<int> inputs() const { return {}; }
  /// Refuses a site that it cannot use, and a pattern of data, with this name, that it cannot fit.
  virtual void check(const Site& /*site*/, const Pattern* /*data*/, const std::string& /*name*/) const {}
  /// The true value of each parameter in the patterns of a simulation whose model was so written; NaN if it has none.
  virtual std::vector<double> truth(const Simulation& simulation, const Setting& model) const;
  /// What the user should know of one of its fits. `origin` is null for data.
  virtual Names remarks(const Fit& fit, const Simulation* origin) const;
  /// Why its result in this window may differ from version 0.2.0's, or nothing.
  virtual std::string correction(const Window& /*window*/) const { return ""; }
  /// The same for version 0.3.0, in any window.
  virtual std::string later_correction() const { return ""; }

 protected:
  /// The remark on a status other than `converged`.
  virtual std::string explain(FitStatus status) const;

  std::vector<Parameter> parameters_;
};

}  // namespace stipple
