#include "report/result_tables.hpp"

#include <numeric>

#include "report/series.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

void drop_empty_columns(Table& table) {
  for (std::size_t k = table.headings.size(); k-- > 0;) {
    Heading& heading = table.headings[k];
    const auto all = [&](auto test) {
      return std::ranges::all_of(table.rows, [&](const Row& row) { return test(row[k]); });
    };
    if (heading.style == Heading::Style::with_sd && all([](const Cell& cell) { return std::isnan(cell.second); }))
      heading.style = Heading::Style::number;
    const bool optional_count = heading.style == Heading::Style::count &&
                                index_of({"converged", "patterns", "above", "below"}, heading.name) < 0;
    const bool says_nothing = all([&](const Cell& cell) {
      if (heading.name == "analysis") return table.title.starts_with(cell.text + ": ");
      return cell.text.empty() && (std::isnan(cell.value) || (optional_count && cell.value == 0));
    });
    if (!says_nothing || heading.name.starts_with("r = ") || table.rows.empty()) continue;
    table.headings.erase(table.headings.begin() + static_cast<std::ptrdiff_t>(k));
    for (Row& row : table.rows) row.erase(row.begin() + static_cast<std::ptrdiff_t>(k));
  }
}

Table pattern_table(const TableMaker& maker) {
  Table table = maker.start("patterns", "Patterns", false,
                            {{"patterns", Heading::Style::count},
                             {"points", Heading::Style::with_sd},
                             {"acceptance", Heading::Style::number},
                             {"dropped", Heading::Style::count}});
  const h5::Node group = maker.results.file()["patterns"];
  if (group.has("dropped_outline")) table.headings.push_back({"on the outline", Heading::Style::count});
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    const auto moments = [&](const char* name) {
      Moments result;
      for (const double value : group.has(name) ? scenario_slice(group[name], scenario) : std::vector<double>{}) {
        if (value >= 0) result.add(value);
      }
      return result;
    };
    const Moments points = moments("count");
    maker.add_row(table, scenario, {},
                  {number(points.count()), number(points.mean(), points.sd()), number(moments("acceptance").mean()),
                   number(points.count() * (moments("dropped_missing").mean() + moments("dropped_outside").mean()))});
    if (group.has("dropped_outline"))
      table.rows.back().push_back(number(std::round(points.count() * moments("dropped_outline").mean())));
  }
  return table;
}

Table region_table(const TableMaker& maker) {
  using enum Heading::Style;
  Table table = maker.start("regions", "Regions", false,
                            {{"region"},
                             {"patterns", count},
                             {"absent", count},
                             {with_units(maker.results, "area", 2), with_sd},
                             {"points", with_sd}});
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name : maker.results.regions()) {
      const h5::Node group = maker.results.file()["regions/" + name];
      const std::vector<double> areas = scenario_slice(group["area"], scenario);
      const std::vector<double> counts =
          group.has("count") ? scenario_slice(group["count"], scenario) : std::vector(areas.size(), undefined);
      const auto types = std::ssize(counts) / std::ssize(areas);
      std::array<Moments, 2> own;
      for (std::ptrdiff_t i = 0; i < std::ssize(areas); ++i) {
        if (!(areas[i] > 0)) continue;
        own[0].add(areas[i]);
        own[1].add(std::accumulate(counts.begin() + i * types, counts.begin() + (i + 1) * types, 0.0));
      }
      maker.add_row(table, scenario, {},
                    {{name},
                     stipple::number(own[0].count()),
                     stipple::number(static_cast<double>(areas.size()) - own[0].count()),
                     stipple::number(own[0].mean(), maker.results.is_simulated() ? undefined : own[0].sd()),
                     stipple::number(own[1].mean(), own[1].sd())});
    }
  }
  return table;
}

/// No rows unless the study stored its seconds.
Table cost_table(const TableMaker& maker) {
  Table table = maker.start("costs", "Costs", false, {{"analysis"}, {"seconds", Heading::Style::with_error}});
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name :
         maker.options.analyses.empty() ? maker.results.manifest().analyses : maker.options.analyses) {
      const h5::Node group = maker.results.analysis(name);
      if (!group.has("seconds")) return table;
      maker.add_row(table, scenario, {},
                    {{name},
                     number(scenario_slice(group["mean_seconds"], scenario)[0],
                            scenario_slice(group["mean_seconds_error"], scenario)[0])});
    }
  }
  table.notes.emplace_back("The mean for one pattern on one core, without what the analysis rests on.");
  return table;
}

}  // namespace

std::vector<Table> result_tables(const Results& results, const TableOptions& options) {
  const TableMaker maker{results, options};
  std::vector<Table> tables;
  if (options.analyses.empty()) tables.push_back(pattern_table(maker));
  if (options.analyses.empty() && !results.regions().empty()) tables.push_back(region_table(maker));
  for (const AnalysisKind& kind : analysis_kinds()) {
    Names names = results.analyses(kind.name);
    if (!options.analyses.empty())
      std::erase_if(names, [&](const std::string& name) { return index_of(options.analyses, name) < 0; });
    const View view = view_of(kind.name);
    if (!names.empty() && !(view.is_bulky && options.is_brief)) append(tables, view.tables(maker, names));
  }
  if (Table costs = cost_table(maker); !costs.rows.empty()) tables.push_back(std::move(costs));
  for (Table& table : tables) {
    if (!options.for_csv) drop_empty_columns(table);
    if (const std::string note = results.partial_note(); !note.empty()) table.notes.push_back(note);
  }
  return tables;
}

Names leading_analyses(const Results& results) {
  Names names = results.manifest().analyses;
  std::erase_if(names, [&](const std::string& name) { return view_of(results.analysis(name).text("kind")).is_bulky; });
  return names.empty() ? results.manifest().analyses : names;
}

}  // namespace stipple
