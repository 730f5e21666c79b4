#include "exports/sample_cells.hpp"

#include <set>

#include "plot/escape.hpp"

namespace stipple {

namespace {

std::string sample_cell(const std::string& value) {
  return "," + (value.empty() ? "NA" : parse_number(value) ? value : escape_csv(value));
}

}  // namespace

SampleCells::SampleCells(const Results& results) : replicates_(results.replicates()) {
  if (!results.file().has("samples")) return;
  columns_ = results.file()["samples/column"].read_texts();
  values_ = results.file()["samples/value"].read_texts();
}

Names SampleCells::after(Names columns) const {
  for (std::string column : columns_) {
    while (index_of(columns, column) >= 0 || index_of({"scenario", "replicate", "pattern"}, column) >= 0)
      column.insert(0, "sample_");
    columns.push_back(column);
  }
  return columns;
}

std::span<const std::string> SampleCells::values_of(std::size_t scenario, std::size_t replicate) const {
  return std::span(values_).subspan((scenario * replicates_ + replicate) * columns_.size(), columns_.size());
}

std::string SampleCells::of_pattern(std::size_t scenario, std::size_t replicate) const {
  std::string cells;
  for (const std::string& value : values_of(scenario, replicate)) cells += sample_cell(value);
  return cells;
}

std::vector<std::optional<std::string>> SampleCells::of_subjects(const h5::Node& comparison,
                                                                 std::size_t scenario) const {
  const std::vector<double> owners = scenario_slice(comparison["pattern_subject"], scenario);
  std::map<double, std::vector<std::set<std::string>>> values;
  for (std::size_t replicate = 0; replicate < owners.size(); ++replicate) {
    std::vector<std::set<std::string>>& own = values.try_emplace(owners[replicate], columns_.size()).first->second;
    for (std::size_t k = 0; const std::string& value : values_of(scenario, replicate)) own[k++].insert(value);
  }
  std::vector<std::optional<std::string>> cells;
  for (const double id : scenario_slice(comparison["subject_id"], scenario)) {
    if (!(id >= 0)) {
      cells.emplace_back();
      continue;
    }
    std::string line;
    for (std::set<std::string>& own : values.at(id)) {
      own.erase("");
      line += sample_cell(own.size() == 1 ? *own.begin() : "");
    }
    cells.emplace_back(std::move(line));
  }
  return cells;
}

}  // namespace stipple
