// The tables and figures of tests.
#include <fmt/core.h>

#include "report/series.hpp"
#include "report/views.hpp"
#include "significance/envelope.hpp"

namespace stipple {
namespace {

/// The share of tests that reject, and its standard error. NaN values are left out.
Cell rejection_rate(const std::vector<double>& p_values, double level) {
  Moments rejected;
  for (const double p : p_values) {
    if (!std::isnan(p)) rejected.add(rejects(p, level) ? 1 : 0);
  }
  return proportion(rejected);
}

double share_outside(const h5::Node& group, std::size_t scenario, std::size_t replicate) {
  const std::vector<double> observed = replicate_slice(group["observed"], scenario, replicate);
  const std::vector<double> lower = replicate_slice(group["lower"], scenario, replicate);
  const std::vector<double> upper = replicate_slice(group["upper"], scenario, replicate);
  Moments outside;
  for (std::size_t i = 0; i < observed.size(); ++i) {
    if (!std::isnan(lower[i])) outside.add(observed[i] < lower[i] || observed[i] > upper[i] ? 1 : 0);
  }
  return outside.mean();
}

Table test_table(const TableMaker& maker, const Names& names) {
  std::vector<Heading> headings{{"analysis"}, {"statistic"}, {"against"}, {"method"}, {"simulations"}};
  append(headings, maker.one_by_one()
                       ? std::vector<Heading>{{"p value", Heading::Style::number}, {"outside", Heading::Style::number}}
                       : std::vector<Heading>{{"level", Heading::Style::number},
                                              {"rejection rate", Heading::Style::with_error},
                                              {"tests", Heading::Style::count},
                                              {"not made", Heading::Style::count}});
  Table table = maker.start("tests", "Tests", maker.one_by_one(), headings);
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name : names) {
      const h5::Node group = maker.results.analysis(name);
      const Row what{
          {name}, {group.text("label")}, {group.text("against")}, {group.text("method")}, {group.text("simulations")}};
      const std::vector<double> p = scenario_slice(group["p_value"], scenario);
      const std::vector<double> status = scenario_slice(group["status"], scenario);
      for (std::size_t replicate = 0; maker.one_by_one() && replicate < p.size(); ++replicate) {
        append(maker.add_row(table, scenario, replicate, what),
               Row{number(p[replicate]), number(share_outside(group, scenario, replicate))});
      }
      if (maker.one_by_one()) continue;
      append(maker.add_row(table, scenario, {}, what),
             Row{number(group.number("level")), rejection_rate(p, group.number("level")),
                 number(static_cast<double>(std::ranges::count(status, 0.0))),
                 number(static_cast<double>(std::ranges::count_if(status, [](double value) { return value > 0; })))});
    }
  }
  explain_column(table, "outside", "`outside` is the share of r at which the curve leaves the envelope.");
  explain_column(table, "rejection rate", "± gives the Monte Carlo standard error.");
  const auto any_test = [&](auto test) {
    return std::ranges::any_of(names, [&](const std::string& name) { return test(maker.results.analysis(name)); });
  };
  if (any_test([](const h5::Node& group) { return group.number("conservative") != 0; })) {
    table.notes.emplace_back("A test against a fit is conservative, since the same pattern gave the estimates.");
  }
  if (any_test([](const h5::Node& group) { return group.text("method") == "pointwise"; })) {
    table.notes.emplace_back("Pointwise envelopes hold their level at one r only, and give no p-value.");
  }
  return table;
}

/// The bounds of Wilson's 95% interval, which has a width even where the rate is 0 or 1.
std::pair<double, double> wilson_interval(double rate, double count) {
  const double prior = square(1.96) / count;
  const double half = std::sqrt(prior * (rate * (1 - rate) + prior / 4));
  return {(rate + prior / 2 - half) / (1 + prior), (rate + prior / 2 + half) / (1 + prior)};
}

/// A figure may stand alone, so its title names the null.
std::string test_title(const FigureMaker& maker) {
  const std::string against = maker.group.text("against");
  return (against == maker.name ? "Test" : maker.name) + " against " + against;
}

void draw_envelopes(FigureMaker& maker) {
  const Values r = maker.group["r"].read();
  const std::string method = maker.group.text("method");
  const std::string coverage = fmt::format("{:g}% {} envelope", 100 * (1 - maker.group.number("level")),
                                           method == "pointwise" ? "pointwise" : "global");
  maker.gallery.caption += fmt::format(
      "{} against {}, with {} simulations.{}{}", maker.group.text("label"), maker.group.text("against"),
      maker.group.text("simulations"),
      maker.results.is_simulated() && maker.results.replicates() > 1 ? " Envelopes are of the first replicate." : "",
      maker.group.number("conservative") != 0 ? " A test against a fit is conservative." : "");
  for (const Panel& panel : panels_of(maker.results)) {
    const auto own = [&](const char* dataset) {
      return replicate_slice(maker.group[dataset], panel.scenario, panel.replicate);
    };
    const double p = own("p_value")[0];
    const std::string verdict = own("status")[0] != 0 ? ", no test made"
                                : std::isnan(p)       ? ""
                                                      : ", p = " + short_number(p);
    Plot& plot = maker.add_curve_plot(panel.suffix, titled(test_title(maker), panel.label) + verdict);
    Values observed = own("observed");
    const Values lower = own("lower");
    const Values upper = own("upper");
    const Values central = own("central");
    if (any_defined(lower)) plot.band(r, lower, upper, "#555555", coverage);
    if (any_defined(central)) plot.line(r, central, "#555555", "null mean", "5 3");
    plot.line(r, observed, distinct_colour(0), "observed");
    for (std::size_t i = 0; i < r.size(); ++i)
      observed[i] = observed[i] < lower[i] || observed[i] > upper[i] ? observed[i] : undefined;
    if (any_defined(observed)) plot.markers(r, observed, distinct_colour(1), "outside", 0, 2);
  }
}

void draw_power(FigureMaker& maker) {
  maker.gallery.caption = "Rejection rates, with Wilson's 95% intervals. ";
  const double level = maker.group.number("level");
  for (const Series& series : series_of(maker.results, 50)) {
    Plot& plot = maker.add(fmt::format("-power-{}", series.scenarios[0]),
                           {titled(test_title(maker), series.shared), series.axis, "rejection rate"});
    const Values x = series.place(plot, series.is_ordered());
    Values rates;
    Values lower;
    Values upper;
    for (const std::size_t scenario : series.scenarios) {
      const Values p = maker.row("p_value", scenario);
      const auto made = std::ranges::count_if(p, [](double value) { return !std::isnan(value); });
      rates.push_back(rejection_rate(p, level).value);
      std::tie(lower.emplace_back(), upper.emplace_back()) = wilson_interval(rates.back(), static_cast<double>(made));
    }
    plot.rule(level, "level " + short_number(level));
    plot.strokes(x, lower, upper, distinct_colour(0));
    if (series.is_ordered()) plot.line(x, rates, distinct_colour(0), "");
    plot.markers(x, rates, distinct_colour(0), "rejection rate");
    plot.include_y(0);
    plot.include_y(1);
  }
}

}  // namespace

View test_view() {
  const auto tables = [](const TableMaker& maker, const Names& names) { return std::vector{test_table(maker, names)}; };
  const auto figures = [](const Results& results, const std::string& name) {
    FigureMaker maker(results, name);
    if (results.is_simulated() && results.replicates() > 1 && maker.group.text("method") != "pointwise")
      draw_power(maker);
    draw_envelopes(maker);
    return std::move(maker.gallery);
  };
  return {"test", tables, figures};
}

}  // namespace stipple
