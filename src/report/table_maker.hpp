#pragma once

#include "exports/stored_measures.hpp"
#include "report/result_tables.hpp"
#include "report/sweep_labels.hpp"

namespace stipple {

using Row = std::vector<Cell>;

inline Cell number(double value, double second = undefined) { return {"", value, second}; }
inline Cell number(Measure measure) { return number(measure.value, measure.error); }

/// Adds a note about a column, if that has any number to show.
void explain_column(Table& table, std::string_view column, const char* note);

/// What the tables of every kind of analysis share.
struct TableMaker {
  const Results& results;
  const TableOptions& options;
  /// By scenario, what stands for the sweep's values. If there are none, those are shown as they are.
  std::vector<Names> values = options.in_print ? brief_values(results, true) : std::vector<Names>{};

  /// Whether each pattern gets rows of its own, in place of a study of many replicates.
  bool one_by_one() const { return !results.is_simulated() || results.replicates() == 1; }
  /// Adds a note to a table of Monte Carlo errors, if the replicates of any scenario come from one chain.
  void note_chains(Table& table) const;
  /// Every table starts with the sweep's variables, and some with the pattern's name.
  Table start(std::string kind, std::string title, bool by_pattern, const std::vector<Heading>& headings) const;
  Row& add_row(Table& table, std::size_t scenario, std::optional<std::size_t> replicate, const Row& cells) const;
};

}  // namespace stipple
