#pragma once

#include "analyses/kinds.hpp"
#include "analyses/targets.hpp"
#include "fits/fitted_intensity.hpp"

namespace stipple {

/// The kind `fit`: a model's estimates and their errors for each pattern. Other kinds may rest on it.
class FitAnalysis final : public Analysis {
 public:
  FitAnalysis(const Setting& block, const AnalysisContext& context);

  const std::shared_ptr<const Estimator>& estimator() const { return estimator_; }
  const Targets& targets() const { return targets_; }
  /// Null if it gives no model.
  const ModelEstimator* with_model() const { return dynamic_cast<const ModelEstimator*>(estimator_.get()); }
  /// The fit in one of its records; nothing unless it converged.
  std::optional<Fit> usable_fit(const Fields& record) const;
  /// The same for any fit from whose estimates its model can be made.
  std::optional<Fit> estimates(const Fields& record) const;

  Schema schema() const override { return schema_over(targets_.names()); }
  Schema record_schema() const override { return schema_over(estimator_->names()); }
  std::function<void(const Fields&, Draft&)> widener() const override;
  void compute(const Work& work, Draft& record) const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override;
  void check(const Site& site, const Pattern* data, const std::string& pattern) const override {
    estimator_->check(site, data, pattern);
  }
  void check_peer(const Analysis& other) const override;
  bool is_heavy() const override { return true; }
  double working_bytes(double points, double /*area*/) const override { return 1e7 + 550 * points; }
  std::span<const double> offered(const Fields& record) const override { return record["estimate"]; }
  Errata errata(const Scenario& scenario) const override;

 private:
  Schema schema_over(const Names& parameters) const;

  std::shared_ptr<const Estimator> estimator_;
  Targets targets_;
  Setting relative_to_;
  bool has_draws_;
  bool has_covariance_;
};

/// All that a record of such an analysis has by parameter, and its status.
Fit fit_in(const Fields& record);

/// The fit of this name. Refuses one that has no FittedIntensity.
std::shared_ptr<const FitAnalysis> fit_with_intensity(const Setting& name, const AnalysisContext& context);

}  // namespace stipple
