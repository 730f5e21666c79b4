#pragma once

#include "analyses/kinds.hpp"
#include "analyses/map_layout.hpp"

namespace stipple {

/// What the maps share.
class MapAnalysis : public Analysis {
 public:
  Schema schema() const override;
  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override;
  void check(const Site& site, const Pattern* /*data*/, const std::string& /*pattern*/) const override {
    bandwidth_.check(site.window());
  }
  void check_alike(const Analysis& first, const Setting& place) const override;

  /// Adds what the user should know of one record.
  virtual void remark(const Fields& record, Gathered& gathered) const;

 protected:
  MapAnalysis(const Setting& block, const AnalysisContext& context, const Description& description);

  /// Sets the columns that all maps have, but for `value`.
  static void describe(const Pixels& pixels, const Bandwidth& bandwidth, Gap gap, Draft& record);

  MapLayout layout_;
  BandwidthRule bandwidth_;
  std::string label_;
  int length_power_ = 0;  ///< Of its unit.
  TypeSet from_;          ///< The types that it rests on.
  TypeSet to_;

 private:
  std::string map_;
};

struct MapEntry {
  Description description;
  std::function<std::unique_ptr<Analysis>(const Setting& block, const AnalysisContext&, const Description&)> read;
};

MapEntry intensity_map();
MapEntry relative_risk_map();
MapEntry fitted_map();
MapEntry residual_map();

}  // namespace stipple
