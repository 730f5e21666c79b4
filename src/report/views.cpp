#include "report/views.hpp"

#include "exports/tidy_rows.hpp"

namespace stipple {

View view_of(const std::string& kind) {
  for (const View& view :
       {summary_view(), fit_view(), test_view(), comparison_view(), map_view(), response_view(), local_view()}) {
    if (view.kind == kind) return view;
  }
  return plain_view(kind);
}

View plain_view(const std::string& kind) {
  const auto tables = [&recipe = analysis_kind(kind).exports[0]](const TableMaker& maker, const Names& names) {
    std::vector<Table> result;
    for (const std::string& name : names) result.push_back(plain_table(maker, name, recipe));
    return result;
  };
  return {kind, tables, [](const Results&, const std::string& name, const Names&) { return Gallery{name}; }};
}

Table plain_table(const TableMaker& maker, const std::string& analysis, const Export& recipe) {
  const TidyRows rows(maker.results, analysis, recipe);
  const bool numbered = rows.by_replicate() && !maker.one_by_one();
  std::vector<Heading> headings{{"analysis"}};
  if (numbered) headings.push_back({"replicate"});
  for (const std::string& dimension : rows.dimensions()) headings.push_back({dimension});
  if (!recipe.text.empty()) headings.push_back({recipe.text});
  for (const std::string& dataset : recipe.datasets) headings.push_back({dataset, Heading::Style::number});
  Table table = maker.start(recipe.name, analysis, rows.by_replicate(), headings);
  const std::size_t each = rows.by_replicate() ? maker.results.replicates() : 1;
  for (std::size_t place = 0; place < maker.results.scenarios() * each; ++place) {
    const std::vector<std::vector<double>> columns = rows.read(place / each, place % each);
    for (std::size_t i = 0; i < rows.size() && !columns.empty(); ++i) {
      if (!recipe.text.empty() && std::isnan(columns[0][i])) continue;  // a bin that is not used
      Row& row = maker.add_row(table, place / each, rows.by_replicate() ? std::optional(place % each) : std::nullopt,
                               {{analysis}});
      if (numbered) row.push_back({std::to_string(place % each)});
      for (std::size_t k = 0; k < rows.dimensions().size(); ++k) row.push_back({rows.label(i, k)});
      if (!recipe.text.empty()) row.push_back({rows.texts(place / each)[i]});
      for (const std::vector<double>& column : columns) row.push_back(number(column[i]));
    }
  }
  return table;
}

}  // namespace stipple
