#pragma once

#include "analyses/curve_schema.hpp"
#include "analyses/kinds.hpp"

namespace stipple {

/// The kind `summary`: a curve for each pattern, and its mean, quantiles and pooled value over the replicates.
class SummaryAnalysis final : public Analysis {
 public:
  SummaryAnalysis(const Setting& block, const AnalysisContext& context);

  const Summary& summary() const { return summary_; }

  Schema schema() const override;
  void compute(const Work& work, Draft& record) const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override;
  void check(const Site& site, const Pattern* /*data*/, const std::string& /*pattern*/) const override {
    summary_.check(site.window());
  }
  std::span<const double> offered(const Fields& record) const override { return record["value"]; }
  Errata errata(const Scenario& scenario) const override;

 private:
  Summary summary_;
  Names types_;
  bool passes_bandwidth_;
  bool has_integrals_;
  std::array<double, 2> quantiles_{0.025, 0.975};
};

}  // namespace stipple
