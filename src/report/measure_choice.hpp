#pragma once

#include "exports/performance.hpp"

namespace stipple {

/// The measures that a table or a figure is to show. A list that is empty chooses all that there are.
struct MeasureChoice {
  Names measures;
  Names analyses;
  Names parameters;
  std::vector<std::size_t> scenarios;
  std::string drawn;  ///< As for performance().
};

/// Its rows, less those of a parameter or an analysis that has no value at all and no failure to count. Throws
/// InputError if nothing is left of something that it names.
std::vector<Performance> chosen_performance(const Results& results, MeasureChoice choice);

/// The distinct values of a member, in the order in which they first come.
Names distinct(std::span<const Performance> rows, std::string Performance::* member);

/// Whether a study is about how methods do, and not about its patterns.
bool is_simulation_study(const Results& results);
/// The level that the tests among the rows share; NaN if they differ.
double common_level(const Results& results, std::span<const Performance> rows);

}  // namespace stipple
