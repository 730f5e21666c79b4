#include "report/table_maker.hpp"

#include "exports/sweep_columns.hpp"

namespace stipple {
namespace {

bool names_patterns(const Results& results) { return !results.is_simulated() && results.replicates() > 1; }

}  // namespace

void TableMaker::note_chains(Table& table) const {
  for (std::size_t scenario = 0; scenario < results.scenarios(); ++scenario) {
    if (!results.is_one_chain(scenario)) continue;
    table.notes.emplace_back(
        "Replicates from one thinned chain are correlated. The Monte Carlo errors allow for that, but are too small if "
        "the chain is not many times as long as its memory.");
    return;
  }
}

void explain_column(Table& table, std::string_view column, const char* note) {
  const auto k = static_cast<std::size_t>(
      std::ranges::find_if(table.headings,
                           [&](const Heading& heading) { return !heading.is_variable && heading.name == column; }) -
      table.headings.begin());
  if (k < table.headings.size() &&
      std::ranges::any_of(table.rows, [&](const Row& row) { return !std::isnan(row[k].value); }))
    table.notes.emplace_back(note);
}

Table TableMaker::start(std::string kind, std::string title, bool by_pattern,
                        const std::vector<Heading>& headings) const {
  Table table{std::move(kind), std::move(title)};
  if (options.for_csv) table.headings.push_back({"scenario", Heading::Style::count});
  for (const std::string& variable : options.for_csv ? sweep_columns(results) : results.variables())
    table.headings.push_back({variable, Heading::Style::text, true});
  if (by_pattern && names_patterns(results)) table.headings.push_back({"pattern"});
  append(table.headings, headings);
  return table;
}

Row& TableMaker::add_row(Table& table, std::size_t scenario, std::optional<std::size_t> replicate,
                         const Row& cells) const {
  Row& row = table.rows.emplace_back();
  if (options.for_csv) row.push_back(number(static_cast<double>(scenario)));
  if (options.for_csv) {
    for (const std::string& value : sweep_cells(results, scenario)) row.push_back({value});
  } else {
    for (const std::string& value : values.empty() ? results.shown_values(scenario) : values[scenario])
      row.push_back({values.empty() ? excerpt(value) : value});
  }
  if (replicate && names_patterns(results)) row.push_back({results.pattern_name(scenario, *replicate)});
  append(row, cells);
  return row;
}

}  // namespace stipple
