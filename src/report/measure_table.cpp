#include "report/measure_table.hpp"

#include <fmt/format.h>

#include <set>

#include "plot/escape.hpp"
#include "report/table_maker.hpp"

namespace stipple {
namespace {

using Style = Heading::Style;

/// The table of one parameter.
class MeasureTable {
 public:
  MeasureTable(const TableMaker& maker, std::vector<Performance> rows)
      : maker_(maker),
        rows_(std::move(rows)),
        measures_(distinct(rows_, &Performance::measure)),
        analyses_(distinct(rows_, &Performance::analysis)) {
    for (const Performance& row : rows_) {
      scenarios_.insert(row.scenario);
      cells_[{row.scenario, row.analysis, row.measure}] = &row;
    }
  }

  Table build() {
    if (maker_.options.for_csv) add({"parameter"}, [&](std::size_t /*scenario*/) { return Cell{rows_[0].parameter}; });
    const bool shares_truth = add_truth(analyses_, "");
    for (const std::string& analysis : analyses_) {
      if (!shares_truth) add_truth({analysis}, analysis);
      add_method(analysis);
    }
    const bool has_groups = std::ranges::any_of(
        headings_, [](const Heading& own) { return own.style != Style::measured && !own.group.empty(); });
    for (Heading& heading : headings_) {
      if (measures_.size() == 1 && !has_groups && !heading.group.empty())
        heading.name = std::exchange(heading.group, "");
    }
    Table table = maker_.start("measures", title(), false, headings_);
    table.fits_page = true;
    for (const std::size_t scenario : scenarios_) {
      Row& row = maker_.add_row(table, scenario, {}, {});
      for (const auto& column : columns_) row.push_back(column(scenario));
    }
    add_notes(table);
    return table;
  }

 private:
  using Column = std::function<Cell(std::size_t scenario)>;

  void add(Heading heading, Column column) {
    headings_.push_back(std::move(heading));
    columns_.push_back(std::move(column));
  }

  const Performance* find(std::size_t scenario, const std::string& analysis, const std::string& measure) const {
    const auto found = cells_.find({scenario, analysis, measure});
    return found != cells_.end() ? found->second : nullptr;
  }

  /// Of an analysis's measures in a scenario; NaN if it has none.
  double largest(std::size_t scenario, const std::string& analysis, double Performance::* member) const {
    double result = undefined;
    for (const std::string& measure : measures_) {
      if (const Performance* row = find(scenario, analysis, measure)) result = std::fmax(result, row->*member);
    }
    return result;
  }

  /// Adds a column of the truth that these analyses have, unless the sweep shows it. False if they disagree.
  bool add_truth(const Names& analyses, const std::string& group) {
    std::map<std::size_t, double> truths;
    bool is_shown = true;
    const int variable = index_of(maker_.results.variables(), rows_[0].parameter);
    for (const std::size_t scenario : scenarios_) {
      for (const std::string& analysis : analyses) {
        const double truth = largest(scenario, analysis, &Performance::truth);
        if (std::isnan(truth)) continue;
        if (std::abs(truths.try_emplace(scenario, truth).first->second - truth) > 1e-9 * std::abs(truth)) return false;
        is_shown &= variable >= 0 && parse_number(maker_.results.shown_values(scenario)[variable]) == truth;
      }
    }
    if (is_shown && !maker_.options.for_csv) return true;
    add({"truth", Style::number, false, group, group.empty() ? "truth" : group + "_truth"},
        [truths](std::size_t scenario) { return number(truths.contains(scenario) ? truths.at(scenario) : undefined); });
    return true;
  }

  void add_method(const std::string& analysis) {
    for (const std::string& measure : measures_) {
      if (std::ranges::none_of(scenarios_, [&](std::size_t s) { return find(s, analysis, measure) != nullptr; }))
        continue;
      add({measure_kind(measure).label, Style::measured, false, analysis, fmt::format("{}_{}", analysis, measure)},
          [=, this](std::size_t scenario) {
            const Performance* const row = find(scenario, analysis, measure);
            return number(row != nullptr ? row->value : Measure{});
          });
    }
    for (const auto& [name, member] :
         {std::pair("failed", &Performance::failed), std::pair("boundary", &Performance::boundary)}) {
      const auto count = [=, this, member = member](std::size_t scenario) {
        return number(largest(scenario, analysis, member));
      };
      if (!maker_.options.for_csv &&
          std::ranges::none_of(scenarios_, [&](std::size_t s) { return count(s).value > 0; }))
        continue;
      add({name, Style::count, false, analysis, analysis + "_" + name}, count);
      counted_.insert(name);
    }
  }

  std::string title() const {
    Names labels;
    for (const std::string& measure : measures_) labels.push_back(measure_kind(measure).label);
    std::string text = labels.back();
    labels.pop_back();
    if (!labels.empty()) text = join(labels) + " and " + text;
    text[0] = static_cast<char>(std::toupper(text[0]));
    const std::string& parameter = rows_[0].parameter;
    if (maker_.results.analysis(analyses_[0]).text("kind") == "fit" && !parameter.empty())
      return text + " of the estimates of " + (maker_.options.in_print ? with_greek(parameter) : parameter);
    const double level = common_level(maker_.results, rows_);
    return text + (parameter.empty() ? "" : " for " + parameter) +
           (std::isnan(level) ? "" : " at the level " + short_number(level));
  }

  void add_notes(Table& table) const {
    const Results& results = maker_.results;
    table.notes.push_back(fmt::format("Each row is of {}. Monte Carlo standard errors are in brackets.",
                                      counted(static_cast<std::int64_t>(results.replicates()), "pattern")));
    for (const std::string& measure : measures_) {
      if (!measure_kind(measure).note.empty()) table.notes.push_back(measure_kind(measure).note);
    }
    if (counted_.contains("failed"))
      table.notes.emplace_back(
          "Failed patterns gave a measure no value and are left out of it; the count is the highest among the method's "
          "measures.");
    if (counted_.contains("boundary")) table.notes.emplace_back("Estimates at a boundary are included.");
    std::set<std::string> lengths;
    for (const Performance& row : rows_) {
      if (!std::isnan(row.length)) lengths.insert(fmt::format("{:.6g}", row.length));
    }
    if (lengths.contains("0")) table.notes.emplace_back("With one r, an integral stands for the value there.");
    if (lengths.size() > 1)
      table.notes.emplace_back(
          "The integrals are over different stretches of r, and so cannot all be compared; give each the same `r`, "
          "within which every pattern has a value.");
    for (const std::string& analysis : analyses_) {
      const h5::Node group = results.analysis(analysis);
      if (group.has_attribute("relative_to") && index_of(measures_, "rmse_ratio") >= 0)
        table.notes.push_back(fmt::format("The ratio of {} is to {}.", analysis, group.text("relative_to")));
      if (group.has_attribute("level") && std::isnan(common_level(results, rows_)))
        table.notes.push_back(fmt::format("The level of {} is {}.", analysis, short_number(group.number("level"))));
    }
    if (std::ranges::any_of(
            analyses_, [&](const std::string& name) { return results.analysis(name).has_attribute("null_sample"); }))
      table.notes.emplace_back(
          "The errors include that of a shared null sample, which is common to the rows that share it.");
    maker_.note_chains(table);
    if (const std::string note = results.partial_note(); !note.empty()) table.notes.push_back(note);
  }

  const TableMaker& maker_;
  std::vector<Performance> rows_;
  Names measures_;
  Names analyses_;
  std::set<std::size_t> scenarios_;
  std::map<std::tuple<std::size_t, std::string, std::string>, const Performance*> cells_;
  std::vector<Heading> headings_;
  std::vector<Column> columns_;
  std::set<std::string> counted_;
};

}  // namespace

std::vector<Table> measure_tables(const Results& results, const MeasureChoice& choice, const TableOptions& options) {
  const std::vector<Performance> all = chosen_performance(results, choice);
  const TableMaker maker{results, options, brief_values(results, options.in_print)};
  std::map<std::string, std::vector<Performance>> by_parameter;
  for (const Performance& row : all) by_parameter[row.parameter].push_back(row);
  std::vector<Table> tables;
  for (const std::string& parameter : distinct(all, &Performance::parameter))
    tables.push_back(MeasureTable(maker, std::move(by_parameter[parameter])).build());
  return tables;
}

}  // namespace stipple
