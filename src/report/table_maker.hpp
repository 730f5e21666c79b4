#pragma once

#include "report/result_tables.hpp"

namespace stipple {

using Row = std::vector<Cell>;

inline Cell number(double value, double second = undefined) { return {"", value, second}; }
/// 1 for each p-value that rejects, 0 for each other, and NaN for NaN.
std::vector<double> rejections(std::vector<double> p_values, double level);

/// Adds a note about a column, if that has any number to show.
void explain_column(Table& table, std::string_view column, const char* note);

/// What the tables of every kind of analysis share.
struct TableMaker {
  const Results& results;
  const TableOptions& options;
  mutable std::vector<char> chains;  ///< By scenario, once is_one_chain() has been asked.

  /// Whether each pattern gets rows of its own, in place of a study of many replicates.
  bool one_by_one() const { return !results.is_simulated() || results.replicates() == 1; }
  /// Whether a scenario's replicates come from one chain, and so are not independent.
  bool is_one_chain(std::size_t scenario) const;
  /// The mean of one value for each replicate, with its Monte Carlo error. NaN values are left out.
  Cell mean(std::size_t scenario, const std::vector<double>& values) const;
  /// The same for values of 0 and 1.
  Cell proportion(std::size_t scenario, const std::vector<double>& hits) const;
  /// Says so under a table of such errors, if any scenario has one chain.
  void note_chains(Table& table) const;
  /// Every table starts with the sweep's variables, and some with the pattern's name.
  Table start(std::string kind, std::string title, bool by_pattern, const std::vector<Heading>& headings) const;
  Row& add_row(Table& table, std::size_t scenario, std::optional<std::size_t> replicate, const Row& cells) const;
};

}  // namespace stipple
