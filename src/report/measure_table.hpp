#pragma once

#include "report/measure_choice.hpp"
#include "report/result_tables.hpp"

namespace stipple {

/// For each parameter, a table with a row for each scenario and a group of columns for each method.
std::vector<Table> measure_tables(const Results& results, const MeasureChoice& choice, const TableOptions& options);

}  // namespace stipple
