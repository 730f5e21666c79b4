#pragma once

#include "fits/estimator.hpp"
#include "study/kinds.hpp"

namespace stipple {

/// The kind `fit`: a model's estimates and their errors for each pattern. Other kinds may rest on it.
class FitAnalysis final : public Analysis {
 public:
  FitAnalysis(const Setting& block, const AnalysisContext& context);

  const std::shared_ptr<const Estimator>& estimator() const { return estimator_; }
  /// The estimates in one of its records; nothing unless the fit converged.
  std::optional<Fit> usable_fit(std::span<const double> record) const;

  Schema schema() const override;
  std::vector<double> compute(const Work& work) const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario, Stream /*stream*/) const override;
  void check(const Window& window, const Pattern* data, const std::string& pattern) const override {
    estimator_->check(window, data, pattern);
  }
  bool is_heavy() const override { return true; }
  void upgrade(std::vector<double>& record) const override;
  Erratum erratum(const Scenario& scenario) const override;

 private:
  std::shared_ptr<const Estimator> estimator_;
};

}  // namespace stipple
