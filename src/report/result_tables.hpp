#pragma once

#include "report/rendering.hpp"
#include "store/results.hpp"

namespace stipple {

struct TableOptions {
  Names analyses;        ///< All if empty.
  bool compact = false;  ///< Estimators side by side, as mean (sd).
  bool for_csv = false;  ///< Every r of a summary, and every column even if it says nothing.
};

/// One table of each kind that the results have: patterns, summaries, fits and tests.
std::vector<Table> result_tables(const Results& results, const TableOptions& options);

/// The share of tests that reject, and its standard error. NaN values are left out.
Cell rejection_rate(const std::vector<double>& p_values, double level);

/// Whether a fit of this status has an estimate that means and figures include.
bool has_estimate(double status);

}  // namespace stipple
