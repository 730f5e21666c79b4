#pragma once

#include "report/figures.hpp"
#include "report/series.hpp"

namespace stipple {

/// One scenario of a comparison. A cell is a contrast and a curve.
struct Compared {
  Compared(const h5::Node& group, const CurveAxes& axes, std::size_t scenario);

  bool has(const char* dataset) const { return datasets.contains(dataset); }
  double at(const char* dataset, std::size_t curve, std::size_t row = 0) const {
    return datasets.at(dataset)[row * axes.curves() + curve];
  }
  Values curve_of(const char* dataset, std::size_t curve, std::size_t row) const {
    return axes.slice(datasets.at(dataset), row * axes.curves() + curve);
  }

  bool is_planned(std::size_t curve) const { return !has("planned") || at("planned", curve) != 0; }
  /// Whether it is the second order of a pair whose two orders share one test.
  bool is_repeat(std::size_t curve) const {
    return joins_orders && curve / axes.types.size() > curve % axes.types.size();
  }
  /// False for a contrast with a group that the test left out.
  bool takes_part(std::size_t curve, std::size_t contrast) const;
  /// Whether this contrast is one of those that a test of several would reject for.
  bool stands_out(std::size_t curve, std::size_t contrast) const;
  /// Of those that stand out, if any does, the one with the largest effect.
  std::size_t leading_contrast(std::size_t curve) const;
  /// The planned curves, from the smallest p-value on.
  std::vector<std::size_t> order() const;
  std::string verdict(std::size_t curve) const;

  const CurveAxes& axes;
  Names groups;
  Names contrasts;
  bool has_intervals;
  bool joins_orders;
  std::map<std::string, Values> datasets;
};

/// A sentence on how it is tested.
std::string describe_comparison(const h5::Node& group);
/// What its effect is, of a score that is called so.
std::string describe_effect(const h5::Node& group, const std::string& score);
/// "mean over r", or what else a subject's score is.
std::string score_words(const h5::Node& group);

Gallery comparison_figures(const Results& results, const std::string& name, const Names& chosen);

}  // namespace stipple
