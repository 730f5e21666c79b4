#include "analyses/migrations.hpp"

#include "analyses/fit_analysis.hpp"

namespace stipple {
namespace {

/// Columns that a release added to a kind's records.
struct Addition {
  std::string kind;
  Names columns;
  Release first;  // that has them
  /// Works them out from the others. Without it they stay blank, which says that they were not computed.
  std::function<void(const Fields& old, const Analysis&, Draft&)> fill;
};

void fill_logarithms(const Fields& old, const Analysis& analysis, Draft& record) {
  const std::vector<Parameter>& parameters = dynamic_cast<const FitAnalysis&>(analysis).estimator()->parameters();
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const double estimate = old["estimate"][k];
    if (!parameters[k].logarithmic || parameters[k].role == Parameter::Role::structure || !(estimate > 0)) continue;
    record["log_estimate"][k] = std::log(estimate);
    record["log_std_error"][k] = old["std_error"][k] / estimate;
  }
}

void fill_likelihood(const Fields& old, const Analysis& /*analysis*/, Draft& record) {
  record.set("log_likelihood", old.get("objective"));
  record.set("aic", 2 * (static_cast<double>(old["estimate"].size()) - old.get("objective")));
}

const std::vector<Addition>& additions() {
  static const std::vector<Addition> all{
      {"fit", {"log_estimate", "log_std_error"}, Release::v0_3_0, fill_logarithms},
      {"fit", {"log_likelihood", "aic"}, Release::v0_3_0, fill_likelihood},
      {"fit",
       {"fault"},
       Release::v0_3_0,
       [](const Fields&, const Analysis&, Draft& record) { std::ranges::fill(record["fault"], 0); }},
      {"summary", {"misfit"}, Release::present},
      {"test", {"misfit"}, Release::present},
      {"test", {"caution"}, Release::present}};
  return all;
}

}  // namespace

Layout layout_in(Release release, const Analysis& analysis) {
  Schema schema = analysis.record_schema();
  for (Dimension& dimension : schema.dimensions) dimension.ragged.reset();  // every record had the longest one's rows
  for (const Addition& addition : additions()) {
    if (addition.kind == analysis.kind && release < addition.first)
      std::erase_if(schema.columns, [&](const Column& column) { return index_of(addition.columns, column.name) >= 0; });
  }
  return Layout(schema);
}

std::vector<double> migrate(const Fields& old, const Layout& present, const Analysis* analysis) {
  Draft record(present, old.rows());
  const auto was_padded = [&](const Layout::Entry& entry) {
    return entry.is_ragged && old.has(entry.name) && !old.layout().find(entry.name)->is_ragged;
  };
  if (std::ranges::any_of(present.entries(), was_padded)) record.set_rows(old.get<std::size_t>("count"));
  for (const Layout::Entry& entry : present.entries()) {
    if (!old.has(entry.name)) continue;
    const std::span<const double> values = old[entry.name];
    const std::span<double> room = record[entry.name];
    if (was_padded(entry) ? values.size() < room.size() : values.size() != room.size())
      throw std::runtime_error("a stored record does not fit the study.\nRun it into a new folder.");
    std::ranges::copy(values.first(room.size()), room.begin());
  }
  for (const Addition& addition : additions()) {
    const std::string& column = addition.columns[0];
    if (analysis != nullptr && addition.kind == analysis->kind && addition.fill && record.has(column) &&
        !old.has(column))
      addition.fill(old, *analysis, record);
  }
  return record.take();
}

}  // namespace stipple
