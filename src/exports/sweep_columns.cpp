#include "exports/sweep_columns.hpp"

namespace stipple {

Names sweep_columns(const Results& results) {
  Names columns;
  for (std::size_t k = 0; k < results.variables().size(); ++k) {
    std::string name = columns.emplace_back(results.variables()[k]);
    if (!results.is_named(k)) continue;
    while (index_of(results.variables(), name) >= 0) name += "_name";
    columns.push_back(name);
  }
  return columns;
}

Names sweep_cells(const Results& results, std::size_t scenario) {
  Names cells;
  for (std::size_t k = 0; k < results.variables().size(); ++k) {
    cells.push_back(results.values(scenario)[k]);
    if (results.is_named(k)) cells.push_back(results.shown_values(scenario)[k]);
  }
  return cells;
}

}  // namespace stipple
