#pragma once

#include "plot/rendering.hpp"
#include "store/results.hpp"

namespace stipple {

struct TableOptions {
  Names analyses;         ///< All if empty.
  bool compact = false;   ///< Estimators side by side, as mean (sd).
  bool for_csv = false;   ///< Every r of a summary, and every column even if it says nothing.
  bool is_brief = false;  ///< Without the tables of curves, whose figures say more.
  bool in_print = false;  ///< With Greek letters, and the sweep's values in brief.
};

/// The table of the patterns, and then those of each kind of analysis that the results have.
std::vector<Table> result_tables(const Results& results, const TableOptions& options);

/// The analyses whose tables are not thousands of rows of curves; all of them if there are no others.
Names leading_analyses(const Results& results);

}  // namespace stipple
