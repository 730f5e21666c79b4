#pragma once

#include "analyses/kinds.hpp"
#include "fits/fitted_intensity.hpp"

namespace stipple {

/// The kind `fit`: a model's estimates and their errors for each pattern. Other kinds may rest on it.
class FitAnalysis final : public Analysis {
 public:
  FitAnalysis(const Setting& block, const AnalysisContext& context);

  const std::shared_ptr<const Estimator>& estimator() const { return estimator_; }
  /// Null if it gives no model.
  const ModelEstimator* with_model() const { return dynamic_cast<const ModelEstimator*>(estimator_.get()); }
  /// The fit in one of its records; nothing unless it converged.
  std::optional<Fit> usable_fit(const Fields& record) const;
  /// The same for any fit from whose estimates its model can be made.
  std::optional<Fit> estimates(const Fields& record) const;

  Schema schema() const override;
  void compute(const Work& work, Draft& record) const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override;
  void check(const Site& site, const Pattern* data, const std::string& pattern) const override {
    estimator_->check(site, data, pattern);
  }
  bool is_heavy() const override { return true; }
  std::span<const double> offered(const Fields& record) const override { return record["estimate"]; }
  Errata errata(const Scenario& scenario) const override;

 private:
  std::shared_ptr<const Estimator> estimator_;
  bool has_draws_;
};

/// The fit of this name. Refuses one that has no FittedIntensity.
std::shared_ptr<const FitAnalysis> fit_with_intensity(const Setting& name, const AnalysisContext& context);

}  // namespace stipple
