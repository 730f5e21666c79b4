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
  std::vector<double> compute(const Work& work) const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario, Stream /*stream*/) const override;
  void check(const Site& site, const Pattern* /*data*/, const std::string& /*pattern*/) const override {
    summary_.check(site.window());
  }
  void upgrade(std::vector<double>& record) const override { pad_record(width_, record); }
  Errata errata(const Scenario& scenario) const override;

 private:
  Summary summary_;
  Names types_;
  bool passes_bandwidth_;
  std::size_t width_ = 0;  // of a record
  std::array<double, 2> quantiles_{0.025, 0.975};
};

}  // namespace stipple
