#pragma once

#include "store/results.hpp"

namespace stipple {

/// The columns that CSV gives the sweep: each variable, and NAME_name after one whose values have names.
Names sweep_columns(const Results& results);
Names sweep_cells(const Results& results, std::size_t scenario);

}  // namespace stipple
