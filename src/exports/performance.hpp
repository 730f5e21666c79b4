#pragma once

#include "exports/stored_measures.hpp"

namespace stipple {

/// A measure of how well a method does over the replicates.
struct MeasureKind {
  std::string name;
  std::string label;  ///< In a table's heading or on an axis.
  double ideal;       ///< Where a figure draws a line; NaN for none.
  std::string note;   ///< What a table says of it, if its label is not enough.
};
const std::vector<MeasureKind>& measure_kinds();
const MeasureKind& measure_kind(const std::string& name);

/// One measure of one analysis in one scenario.
struct Performance {
  std::size_t scenario = 0;
  std::string analysis;
  std::string parameter;  ///< Or a pair of types. Empty if the analysis has neither.
  std::string measure;
  Measure value;
  double replicates = 0;  ///< That it rests on.
  double failed = 0;      ///< Those that ended without giving it a value.
  double boundary = 0;    ///< Those among its replicates whose fit stopped at a boundary.
  double truth = undefined;
  double length = undefined;  ///< Of the r that it is integrated over.
  double drawn = undefined;   ///< If it is of some replicates only, the mean of the drawn variable that they go by.
};

/// The measures that an analysis has, in the order of measure_kinds(). Their values may yet be NaN, as without a truth.
Names measures_of(const Results& results, const std::string& analysis);

/// By scenario, analysis, parameter and measure. An analysis is left out of the measures that it does not have.
/// Given a `drawn` variable, the measures of fits and tests are of up to ten groups of replicates with like values of
/// it.
std::vector<Performance> performance(const Results& results, const Names& analyses, const Names& measures,
                                     const std::vector<std::size_t>& scenarios, const std::string& drawn = "");

}  // namespace stipple
