#pragma once

#include "analyses/kinds.hpp"
#include "fits/fitted_intensity.hpp"

namespace stipple {

/// The kind `fit`: a model's estimates and their errors for each pattern. Other kinds may rest on it.
class FitAnalysis final : public Analysis {
 public:
  FitAnalysis(const Setting& block, const AnalysisContext& context);

  const std::shared_ptr<const Estimator>& estimator() const { return estimator_; }
  /// The estimates in one of its records; nothing unless the fit converged.
  std::optional<Fit> usable_fit(std::span<const double> record) const;
  /// The same for any fit that has estimates.
  std::optional<Fit> estimates(std::span<const double> record) const;

  Schema schema() const override;
  std::vector<double> compute(const Work& work) const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario, Stream /*stream*/) const override;
  void check(const Site& site, const Pattern* data, const std::string& pattern) const override {
    estimator_->check(site, data, pattern);
  }
  bool is_heavy() const override { return true; }
  void upgrade(std::vector<double>& record) const override;
  Errata errata(const Scenario& scenario) const override;

 private:
  void add_logarithms(std::vector<double>& record) const;

  std::shared_ptr<const Estimator> estimator_;
};

/// The fit of this name. Refuses one that has no FittedIntensity.
std::shared_ptr<const FitAnalysis> fit_with_intensity(const Setting& name, const AnalysisContext& context);

}  // namespace stipple
