#pragma once

#include "analyses/kinds.hpp"
#include "report/figures.hpp"
#include "report/table_maker.hpp"

namespace stipple {

/// How one kind of analysis is shown. A kind that has none gets a plain_table() of its first export, and no figures.
struct View {
  std::string kind;
  /// For one or more analyses of the kind.
  std::function<std::vector<Table>(const TableMaker&, const Names& analyses)> tables;
  /// `chosen` are the pairs or the types whose curves are drawn, as CurveAxes takes them.
  std::function<Gallery(const Results&, const std::string& analysis, const Names& chosen)> figures;
  bool is_bulky = false;  ///< Whether its tables would bury the others, so that a page or a CSV file leaves them out.
};

View summary_view();
View fit_view();
View test_view();
View comparison_view();
View map_view();
View response_view();
View local_view();
View plain_view(const std::string& kind);

View view_of(const std::string& kind);

/// A row for each row of the export.
Table plain_table(const TableMaker& maker, const std::string& analysis, const Export& recipe);

}  // namespace stipple
