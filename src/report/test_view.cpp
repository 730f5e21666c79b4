// The tables and figures of tests.
#include <fmt/format.h>

#include "report/test_view.hpp"

#include "report/series.hpp"

namespace stipple {
namespace {

double share_outside(const h5::Node& group, std::size_t scenario, std::size_t replicate) {
  if (!group.has("observed")) return undefined;
  const std::vector<double> observed = replicate_slice(group["observed"], scenario, replicate);
  const std::vector<double> lower = replicate_slice(group["lower"], scenario, replicate);
  const std::vector<double> upper = replicate_slice(group["upper"], scenario, replicate);
  Moments outside;
  for (std::size_t i = 0; i < observed.size(); ++i) {
    if (!std::isnan(lower[i])) outside.add(observed[i] < lower[i] || observed[i] > upper[i] ? 1 : 0);
  }
  return outside.mean();
}

/// Such as ", less"; nothing for a two-sided test.
std::string sidedness(const h5::Node& group) {
  const bool is_usual = !group.has_attribute("alternative") || group.text("alternative") == "two_sided";
  return is_usual ? "" : ", " + group.text("alternative");
}

/// A one-sided envelope is drawn out to the furthest value on its open side.
void close_open_sides(const Values& observed, const Values& central, Values& lower, Values& upper) {
  std::pair range(infinity, -infinity);
  for (const Values* values : std::array<const Values*, 4>{&observed, &central, &lower, &upper}) {
    for (const double value : *values) {
      if (std::isfinite(value)) range = {std::min(range.first, value), std::max(range.second, value)};
    }
  }
  std::ranges::replace(lower, -infinity, range.first);
  std::ranges::replace(upper, infinity, range.second);
}

Table test_table(const TableMaker& maker, const Names& names) {
  std::vector<Heading> headings{{"analysis"}, {"statistic"}, {"against"}, {"method"}, {"simulations"}};
  append(headings, maker.one_by_one()
                       ? std::vector<Heading>{{"p value", Heading::Style::number}, {"outside", Heading::Style::number}}
                       : std::vector<Heading>{{"level", Heading::Style::number},
                                              {"rejection rate", Heading::Style::with_error},
                                              {"tests", Heading::Style::count},
                                              {"not made", Heading::Style::count}});
  const auto is_scalar = [&](const std::string& name) {
    const h5::Node group = maker.results.analysis(name);
    return maker.one_by_one() && group.has("statistic") && group["statistic"].shape()[0] == 1;
  };
  const bool has_scalars = std::ranges::any_of(names, is_scalar);
  if (has_scalars)
    append(headings, std::vector<Heading>{{"observed", Heading::Style::number}, {"null mean", Heading::Style::number}});
  Table table = maker.start("tests", "Tests", maker.one_by_one(), headings);
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name : names) {
      const h5::Node group = maker.results.analysis(name);
      const Row what{{name},
                     {group.text("label")},
                     {group.text("against")},
                     {group.text("method") + sidedness(group) + (group.has_attribute("adjusted") ? ", adjusted" : "")},
                     {group.text("simulations") + (group.has_attribute("null_sample") ? ", shared" : "")}};
      const std::vector<double> p = scenario_slice(group["p_value"], scenario);
      const std::vector<double> status = scenario_slice(group["status"], scenario);
      for (std::size_t replicate = 0; maker.one_by_one() && replicate < p.size(); ++replicate) {
        Row& row = maker.add_row(table, scenario, replicate, what);
        const bool is_own = is_scalar(name);
        append(row, Row{number(p[replicate]), number(is_own ? undefined : share_outside(group, scenario, replicate))});
        for (const char* dataset : {"observed", "central"}) {
          if (has_scalars)
            row.push_back(number(is_own ? replicate_slice(group[dataset], scenario, replicate)[0] : undefined));
        }
      }
      if (maker.one_by_one()) continue;
      append(maker.add_row(table, scenario, {}, what),
             Row{number(group.number("level")), number(stored_rejection_rates(maker.results, group, scenario)[0]),
                 number(static_cast<double>(std::ranges::count(status, 0.0))),
                 number(static_cast<double>(std::ranges::count_if(status, [](double value) { return value > 0; })))});
    }
  }
  explain_column(table, "outside", "`outside` is the share of r at which the curve leaves the envelope.");
  explain_column(table, "rejection rate", "± gives the Monte Carlo standard error.");
  if (!maker.one_by_one()) maker.note_chains(table);
  const auto any_test = [&](auto test) {
    return std::ranges::any_of(names, [&](const std::string& name) { return test(maker.results.analysis(name)); });
  };
  if (any_test([](const h5::Node& group) { return group.number("conservative") != 0; })) {
    table.notes.emplace_back(
        "A test against a fit is conservative, since the same pattern gave the estimates; `adjust: true` mends that.");
  }
  if (any_test([](const h5::Node& group) { return group.text("method") == "pointwise"; })) {
    table.notes.emplace_back("Pointwise envelopes hold their level at one r only, and give no p-value.");
  }
  return table;
}

void draw_envelopes(CurveFigureMaker& maker) {
  maker.gallery.caption += test_caption(maker);
  if (maker.results.is_simulated() && maker.results.replicates() > 1)
    maker.gallery.caption += " Envelopes are of the first replicate.";
  if (!maker.group.has("summary")) {
    for (const Panel& panel : panels_of(maker.results)) draw_envelope(maker, panel, 0);
    return;
  }
  // Each summary of a combined test has a figure, with its own distances.
  const Names labels = maker.group["summary"].read_texts();
  const Values r = maker.axes.r;
  for (Panel panel : panels_of(maker.results)) {
    const std::string suffix = panel.suffix;
    const std::span<const std::string> own = std::span(labels).subspan(panel.scenario * r.size(), r.size());
    for (std::size_t first = 0, end = 0; first < r.size(); first = end) {
      while (end < r.size() && own[end] == own[first]) ++end;
      maker.axes.r.assign(&r[first], &r[first] + (end - first));
      maker.axes.offset = first;
      maker.axes.label = own[first];
      panel.suffix = suffix + "-" + own[first];
      draw_envelope(maker, panel, 0);
    }
  }
}

}  // namespace

std::string test_title(const FigureMaker& maker) {
  const std::string against = maker.group.text("against");
  return (against == maker.name ? "Test" : maker.name) + " against " + against;
}

std::string test_caption(const FigureMaker& maker) {
  return fmt::format("{} against {}, with {} simulations.{}", maker.group.text("label"), maker.group.text("against"),
                     maker.group.text("simulations"),
                     maker.group.number("conservative") != 0 ? " A test against a fit is conservative."
                     : maker.group.has_attribute("adjusted") ? " The p-value and the envelope are adjusted for the fit."
                                                             : "");
}

void draw_envelope(CurveFigureMaker& maker, const Panel& panel, std::size_t curve) {
  const auto all = [&](const char* dataset) {
    return replicate_slice(maker.group[dataset], panel.scenario, panel.replicate);
  };
  const auto own = [&](const char* dataset) { return maker.axes.slice(all(dataset), curve); };
  const double p = all("p_value")[curve];
  std::string verdict = all("status")[curve] != 0 ? ", no test made" : std::isnan(p) ? "" : ", p = " + short_number(p);
  if (maker.axes.has_pairs() && !std::isnan(p)) verdict += ", q = " + short_number(all("q_value")[curve]);
  const std::string what = maker.axes.has_pairs() ? titled(maker.name, maker.axes.pair_name(curve)) +
                                                        (panel.label.empty() ? "" : " in " + panel.label)
                                                  : titled(test_title(maker), panel.label);
  Plot& plot = maker.add_curve_plot(panel.suffix, what + verdict, curve);
  const std::string coverage = fmt::format("{:g}% {} envelope", 100 * (1 - maker.group.number("level")),
                                           maker.group.text("method") == "pointwise" ? "pointwise" : "global") +
                               sidedness(maker.group);
  Values lower = own("lower");
  Values upper = own("upper");
  const Values central = own("central");
  close_open_sides(own("observed"), central, lower, upper);
  if (any_defined(lower)) maker.band(plot, lower, upper, "#555555", coverage);
  if (any_defined(central)) maker.line(plot, central, "#555555", "null mean", "5 3");
  maker.judged_line(plot, own("observed"), lower, upper, "observed");
}

View test_view() {
  const auto tables = [](const TableMaker& maker, Names names) {
    const auto has_pairs = [&](const std::string& name) { return maker.results.analysis(name).has("from"); };
    std::vector<Table> result;
    for (const std::string& name : names) {
      if (has_pairs(name)) result.push_back(pair_test_table(maker, name));
    }
    std::erase_if(names, has_pairs);
    if (!names.empty()) result.insert(result.begin(), test_table(maker, names));
    return result;
  };
  const auto figures = [](const Results& results, const std::string& name, const Names& chosen) {
    if (!results.analysis(name).has("observed")) return Gallery{name};
    CurveFigureMaker maker(results, name, chosen);
    maker.axes.has_pairs() ? draw_pair_tests(maker) : draw_envelopes(maker);
    return std::move(maker.gallery);
  };
  return {"test", tables, figures};
}

}  // namespace stipple
