#pragma once

#include "analyses/fit_analysis.hpp"
#include "significance/monte_carlo.hpp"

namespace stipple {

/// The kind `test`: each pattern's curve against the envelope of a null's simulations. A subclass says whose
/// simulations those are.
class TestAnalysis : public Analysis {
 public:
  Schema schema() const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const final;
  void check(const Site& site, const Pattern* data, const std::string& /*pattern*/) const final {
    test_.check(site, data);
  }
  void check_alike(const Analysis& first, const Setting& place) const final;
  Errata errata(const Scenario& scenario) const final;

 protected:
  TestAnalysis(const Setting& block, const AnalysisContext& context);

  /// Sets the columns that follow from the envelopes, one for each curve, and from their p-values as they are reported.
  void set_envelopes(std::span<const Envelope> envelopes, std::span<const double> p_values, Draft& record) const;

  MonteCarloTest test_;
  Names types_;
  std::shared_ptr<const FitAnalysis> fit_;  ///< That it is against, if any.

 private:
  bool passes_bandwidth_;
};

MonteCarloTest read_test(const Setting& block, const AnalysisContext& context);

}  // namespace stipple
