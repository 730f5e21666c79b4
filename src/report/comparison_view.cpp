// The tables of comparisons between groups.
#include <fmt/format.h>

#include "report/compared.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

void add_comparison_notes(const h5::Node& group, const CurveAxes& axes, Table& table) {
  const Names groups = group["group"].read_texts();
  const bool has_groups = !group.has("time") && !group.has("predictor");
  table.notes.push_back(fmt::format(
      "{} `subjects` counts those {}. `effect` is the {}{}{}.", describe_comparison(group),
      has_groups ? "with a curve in " + join(groups) : "in the fit",
      describe_effect(group, "their " + score_words(group)),
      group.text("blocks_column").empty() ? "" : ", within the blocks",
      group.text("method") != "rank" ? fmt::format(", with its {:g}% interval", 100 * (1 - group.number("level")))
                                     : ""));
  if (group.has_attribute("joins_orders"))
    table.notes.emplace_back("The two orders of a pair are averaged, and tested once.");
  if (group.has("planned")) table.notes.emplace_back("The q-values are over these planned pairs alone.");
  if (groups.size() > 2)
    table.notes.push_back(std::string("A p-value is for all the groups that have enough subjects, together.") +
                          (axes.has_pairs() ? " Each pair shows its leading contrast." : ""));
}

std::string subjects_of(const Compared& own, std::size_t curve) {
  if (own.has("time") || own.has("predictor")) return fmt::format("{}", std::fmax(own.at("used", curve), 0));
  Names counts;
  for (std::size_t g = 0; g < own.groups.size(); ++g) counts.push_back(fmt::format("{}", own.at("subjects", curve, g)));
  return join(counts);
}

void add_comparison_rows(const TableMaker& maker, const std::string& name, const Compared& own, std::size_t scenario,
                         Table& table) {
  for (const std::size_t curve : own.order()) {
    if (own.is_repeat(curve) && !maker.options.for_csv) continue;
    for (std::size_t c = 0; c < own.contrasts.size(); ++c) {
      if (own.axes.has_pairs() && !maker.options.for_csv && c != own.leading_contrast(curve)) continue;
      Row& row = maker.add_row(table, scenario, {}, {{name}});
      for (const std::string& type : own.axes.names_of(curve)) row.push_back({type});
      row.push_back({subjects_of(own, curve)});
      if (own.has("events")) row.push_back(number(own.at("events", curve)));
      row.push_back({own.contrasts[c]});
      for (const char* dataset : {"effect", "effect_lower", "effect_upper"})
        row.push_back(number(own.at(dataset, curve, c)));
      if (own.has("events")) row.push_back(number(std::exp(own.at("effect", curve))));
      const bool is_tested = own.takes_part(curve, c);
      row.push_back(number(is_tested ? own.at("p_value", curve) : undefined));
      if (own.axes.has_several()) row.push_back(number(is_tested ? own.at("q_value", curve) : undefined));
    }
  }
}

Table comparison_table(const TableMaker& maker, const std::string& name) {
  using enum Heading::Style;
  const h5::Node group = maker.results.analysis(name);
  const CurveAxes axes(group);
  std::vector<Heading> headings{{"analysis"}};
  for (const std::string& key : axes.keys()) headings.push_back({key});
  headings.push_back({"subjects"});
  if (group.has("events")) headings.push_back({"events", count});
  append(headings, std::vector<Heading>{{"contrast"}, {"effect", number}, {"lower", number}, {"upper", number}});
  if (group.has("events")) headings.push_back({"hazard ratio", number});
  headings.push_back({"p value", number});
  if (axes.has_several()) headings.push_back({"q value", number});
  const std::string question = group.has("time")        ? "and survival"
                               : group.has("predictor") ? "against " + group["contrast"].read_texts().at(0)
                                                        : "by " + group.text("group_column");
  Table table = maker.start("comparisons", fmt::format("{}: {}, {}", name, axes.label, question), false, headings);
  table.is_ranked = axes.has_several();
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario)
    add_comparison_rows(maker, name, Compared(group, axes, scenario), scenario, table);
  add_comparison_notes(group, axes, table);
  return table;
}

/// What the groups differ in besides.
Table profile_table(const TableMaker& maker, const std::string& name) {
  using enum Heading::Style;
  const h5::Node group = maker.results.analysis(name);
  const Names groups = group["group"].read_texts();
  const Names types = group["type"].read_texts();
  std::vector<Heading> headings{{"each group's"}};
  for (const std::string& own : groups) headings.push_back({own, number, true});
  Table table = maker.start("groups", name + ": the groups", false, headings);
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    const auto add = [&](const std::string& label, std::span<const double> values) {
      if (std::isnan(values[0])) return;  // a type of another scenario
      Row& row = maker.add_row(table, scenario, {}, {{label}});
      for (const double value : values) row.push_back({"", value});
    };
    add("images", scenario_slice(group["images"], scenario));
    add("mean " + with_units(maker.results, "area", 2), scenario_slice(group["area"], scenario));
    const Values counts = scenario_slice(group["count"], scenario);
    for (std::size_t type = 0; type < types.size(); ++type)
      add("mean count of " + types[type], std::span(counts).subspan(type * groups.size(), groups.size()));
  }
  table.notes.emplace_back("The means are for one image.");
  if (group.has("time") || group.has("predictor"))
    table.notes.emplace_back("These two groups are split at the median, for this table and the figures alone.");
  return table;
}

}  // namespace

View comparison_view() {
  const auto tables = [](const TableMaker& maker, const Names& names) {
    std::vector<Table> result;
    for (const std::string& name : names) {
      result.push_back(comparison_table(maker, name));
      // In CSV the tables become one, with a row for each contrast.
      if (maker.results.analysis(name).has("images") && !maker.options.for_csv)
        result.push_back(profile_table(maker, name));
    }
    return result;
  };
  return {"compare", tables, comparison_figures};
}

}  // namespace stipple
