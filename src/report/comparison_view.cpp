// The tables and figures of comparisons between groups.
#include <fmt/format.h>

#include "report/series.hpp"
#include "report/views.hpp"
#include "significance/envelope.hpp"

namespace stipple {
namespace {

/// One scenario of a comparison. A cell is a contrast and a curve.
struct Compared {
  Compared(const h5::Node& group, const CurveAxes& axes, std::size_t scenario)
      : axes(axes),
        groups(group["group"].read_texts()),
        contrasts(group["contrast"].read_texts()),
        has_intervals(group.text("method") != "rank"),
        joins_orders(group.has_attribute("joins_orders")) {
    for (const char* name : {"mean", "subjects", "difference", "lower", "upper", "effect", "effect_lower",
                             "effect_upper", "p_value", "q_value"})
      datasets[name] = scenario_slice(group[name], scenario);
    if (group.has("mean_error")) datasets["mean_error"] = scenario_slice(group["mean_error"], scenario);
  }

  double at(const char* dataset, std::size_t curve, std::size_t row = 0) const {
    return datasets.at(dataset)[row * axes.curves() + curve];
  }
  Values curve_of(const char* dataset, std::size_t curve, std::size_t row) const {
    return axes.slice(datasets.at(dataset), row * axes.curves() + curve);
  }

  /// False for a contrast with a group that the test left out.
  bool takes_part(std::size_t curve, std::size_t contrast) const {
    return has_intervals ? !std::isnan(at("effect_lower", curve, contrast))
                         : any_defined(curve_of("difference", curve, contrast));
  }

  /// Whether this contrast is one of those that a test of several would reject for.
  bool stands_out(std::size_t curve, std::size_t contrast) const {
    if (contrasts.size() == 1) return true;
    if (has_intervals) return at("effect_lower", curve, contrast) > 0 || at("effect_upper", curve, contrast) < 0;
    const auto [own, lower, upper] = std::array{curve_of("difference", curve, contrast),
                                                curve_of("lower", curve, contrast), curve_of("upper", curve, contrast)};
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (own[i] < lower[i] || own[i] > upper[i]) return true;
    }
    return false;
  }

  /// Of those that stand out, if any does, the one with the largest effect.
  std::size_t leading_contrast(std::size_t curve) const {
    std::vector<std::array<double, 2>> strengths;
    strengths.reserve(contrasts.size());
    for (std::size_t c = 0; c < contrasts.size(); ++c)
      strengths.push_back({!takes_part(curve, c)  ? -1.0
                           : stands_out(curve, c) ? 1.0
                                                  : 0.0,
                           std::abs(at("effect", curve, c))});
    return strongest_first(strengths)[0];
  }

  std::vector<std::size_t> order() const {
    std::vector<std::array<double, 2>> strengths;
    strengths.reserve(axes.curves());
    for (std::size_t curve = 0; curve < axes.curves(); ++curve)
      strengths.push_back({-at("p_value", curve), std::abs(at("effect", curve, leading_contrast(curve)))});
    return strongest_first(strengths);
  }

  std::string verdict(std::size_t curve) const {
    if (std::isnan(at("p_value", curve))) return ", no test made";
    return ", p = " + short_number(at("p_value", curve)) +
           (axes.has_pairs() ? ", q = " + short_number(at("q_value", curve)) : "");
  }

  const CurveAxes& axes;
  Names groups;
  Names contrasts;
  bool has_intervals;
  bool joins_orders;
  std::map<std::string, Values> datasets;
};

std::string describe_comparison(const h5::Node& group) {
  const std::string subject = group.text("subject_column");
  const std::string unit = subject.empty() ? "pattern" : subject;
  const std::string blocks = group.text("blocks_column");
  if (group.text("method") == "robust")
    return fmt::format("The larger p-value of an unweighted and a weighted test of each {}'s mean over r{}.", unit,
                       blocks.empty() ? "" : ", within each " + blocks);
  if (group.text("method") == "welch")
    return fmt::format("{} of each {}'s mean over r.", blocks.empty() ? "Welch's test" : "A paired t test", unit);
  if (blocks == unit) return fmt::format("A global envelope test that exchanges the groups within each {}.", unit);
  return fmt::format("A global envelope test that permutes each {} whole{}.", unit,
                     blocks.empty() ? "" : ", within its " + blocks);
}

Table comparison_table(const TableMaker& maker, const std::string& name) {
  using enum Heading::Style;
  const h5::Node group = maker.results.analysis(name);
  const CurveAxes axes(group);
  std::vector<Heading> headings{{"analysis"}};
  if (axes.has_pairs()) append(headings, std::vector<Heading>{{"from"}, {"to"}});
  append(
      headings,
      std::vector<Heading>{
          {"subjects"}, {"contrast"}, {"effect", number}, {"lower", number}, {"upper", number}, {"p value", number}});
  if (axes.has_pairs()) headings.push_back({"q value", number});
  Table table = maker.start("comparisons", fmt::format("{}: {}, by {}", name, axes.label, group.text("group_column")),
                            false, headings);
  table.is_ranked = axes.has_pairs();
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    const Compared own(group, axes, scenario);
    for (const std::size_t curve : own.order()) {
      if (own.joins_orders && !maker.options.for_csv && curve / axes.types.size() > curve % axes.types.size()) continue;
      Names subjects;
      for (std::size_t g = 0; g < own.groups.size(); ++g)
        subjects.push_back(fmt::format("{}", own.at("subjects", curve, g)));
      for (std::size_t c = 0; c < own.contrasts.size(); ++c) {
        if (axes.has_pairs() && !maker.options.for_csv && c != own.leading_contrast(curve)) continue;
        Row& row = maker.add_row(table, scenario, {}, {{name}});
        if (axes.has_pairs()) append(row, Row{{axes.from(curve)}, {axes.to(curve)}});
        append(row, Row{{join(subjects)}, {own.contrasts[c]}});
        for (const char* dataset : {"effect", "effect_lower", "effect_upper"})
          row.push_back({"", own.at(dataset, curve, c)});
        const bool is_tested = own.takes_part(curve, c);
        row.push_back({"", is_tested ? own.at("p_value", curve) : undefined});
        if (axes.has_pairs()) row.push_back({"", is_tested ? own.at("q_value", curve) : undefined});
      }
    }
  }
  const Names groups = group["group"].read_texts();
  table.notes.push_back(fmt::format(
      "{} `subjects` counts those with a curve in {}. `effect` is the difference in their mean over r{}{}.",
      describe_comparison(group), join(groups), group.text("blocks_column").empty() ? "" : ", within the blocks",
      group.text("method") != "rank" ? fmt::format(", with its {:g}% interval", 100 * (1 - group.number("level")))
                                     : ""));
  if (group.has_attribute("joins_orders"))
    table.notes.emplace_back("The two orders of a pair are averaged, and tested once.");
  if (groups.size() > 2)
    table.notes.push_back(std::string("A p-value is for all the groups that have enough subjects, together.") +
                          (axes.has_pairs() ? " Each pair shows its leading contrast." : ""));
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
  return table;
}

void draw_effects(CurveFigureMaker& maker, const Compared& own, std::size_t scenario, std::size_t contrast) {
  const double level = maker.group.number("level");
  HeatMap map{.title = titled(titled(maker.name, maker.results.label(scenario)), own.contrasts[contrast]),
              .label = "difference in " + maker.measured(maker.axes.label) + ", mean over r",
              .dot_means = fmt::format("q ≤ {:g}", level),
              .ring_means = fmt::format("only p ≤ {:g}", level)};
  for (std::size_t curve = 0; curve < maker.axes.curves(); ++curve) {
    map.values.push_back(std::isnan(own.at("p_value", curve)) ? undefined : own.at("effect", curve, contrast));
    const bool is_marked = rejects(own.at("p_value", curve), level) && own.stands_out(curve, contrast);
    map.marks.push_back(!is_marked                                 ? HeatMap::Mark::none
                        : rejects(own.at("q_value", curve), level) ? HeatMap::Mark::dot
                                                                   : HeatMap::Mark::ring);
  }
  maker.add_heat_map(fmt::format("-{}-{}", scenario, contrast), std::move(map));
}

void draw_groups(CurveFigureMaker& maker, const Compared& own, std::size_t scenario, std::size_t curve) {
  const std::string title = titled(titled(maker.name, maker.results.label(scenario)), maker.axes.pair_name(curve));
  Plot& means = maker.add_curve_plot(fmt::format("-groups-{}", scenario), title + own.verdict(curve), curve);
  const std::string source = maker.group.text("summary");
  if (index_of(maker.results.analyses("summary"), source) >= 0) {
    maker.reference_line(
        means, maker.axes.slice(scenario_slice(maker.results.analysis(source)["reference"], scenario), curve));
  }
  for (std::size_t g = 0; g < own.groups.size() && own.datasets.contains("mean_error"); ++g)
    maker.error_band(means, own.curve_of("mean", curve, g), own.curve_of("mean_error", curve, g), distinct_colour(g));
  for (std::size_t g = 0; g < own.groups.size(); ++g)
    maker.line(means, own.curve_of("mean", curve, g), distinct_colour(g),
               fmt::format("{} ({})", own.groups[g], own.at("subjects", curve, g)));
  for (std::size_t c = 0; c < std::min<std::size_t>(own.contrasts.size(), 28) && !own.has_intervals; ++c) {
    const std::size_t contrast = maker.axes.has_pairs() ? own.leading_contrast(curve) : c;
    if (maker.axes.has_pairs() && c > 0) break;
    Plot& plot =
        maker.add_curve_plot(fmt::format("-difference-{}-{}", scenario, contrast), title + ", difference", curve);
    const Values lower = own.curve_of("lower", curve, contrast);
    const Values upper = own.curve_of("upper", curve, contrast);
    if (any_defined(lower))
      maker.band(plot, lower, upper, "#555555",
                 fmt::format("{:g}% global envelope", 100 * (1 - maker.group.number("level"))));
    plot.rule(0, "");
    maker.judged_line(plot, own.curve_of("difference", curve, contrast), lower, upper, own.contrasts[contrast]);
  }
}

Gallery comparison_figures(const Results& results, const std::string& name) {
  CurveFigureMaker maker(results, name);
  maker.gallery.caption =
      describe_comparison(maker.group) + " Each group's mean curve has its number of subjects in brackets.";
  if (maker.group.has("mean_error")) maker.gallery.caption += " Its band is one standard error of the subjects' mean.";
  if (maker.axes.has_pairs()) maker.gallery.caption += " Curves are drawn for the pairs with the smallest p-values.";
  for (std::size_t scenario = 0; scenario < results.scenarios() && maker.gallery.figures.size() < most_panels;
       ++scenario) {
    const Compared own(maker.group, maker.axes, scenario);
    for (std::size_t c = 0; maker.axes.has_pairs() && c < std::min<std::size_t>(own.contrasts.size(), 10); ++c)
      draw_effects(maker, own, scenario, c);
    for (const std::size_t curve : maker.axes.leading(own.order())) {
      if (!maker.axes.has_pairs() || !std::isnan(own.at("p_value", curve))) draw_groups(maker, own, scenario, curve);
    }
  }
  return std::move(maker.gallery);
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
