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
                     {group.text("method") + (group.has_attribute("adjusted") ? ", adjusted" : "")},
                     {group.text("simulations")}};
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

/// The bounds of Wilson's 95% interval, which has a width even where the rate is 0 or 1.
std::pair<double, double> wilson_interval(double rate, double count) {
  const double prior = square(1.96) / count;
  const double half = std::sqrt(prior * (rate * (1 - rate) + prior / 4));
  return {(rate + prior / 2 - half) / (1 + prior), (rate + prior / 2 + half) / (1 + prior)};
}

void draw_envelopes(CurveFigureMaker& maker) {
  maker.gallery.caption += test_caption(maker);
  if (maker.results.is_simulated() && maker.results.replicates() > 1)
    maker.gallery.caption += " Envelopes are of the first replicate.";
  for (const Panel& panel : panels_of(maker.results)) draw_envelope(maker, panel, 0);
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
      const auto made = static_cast<double>(
          std::ranges::count_if(maker.row("p_value", scenario), [](double p) { return !std::isnan(p); }));
      const Measure rate = stored_rejection_rates(maker.results, maker.group, scenario)[0];
      // One chain's tests are worth fewer independent ones.
      const double worth = rate.error > 0 ? rate.value * (1 - rate.value) / square(rate.error) : made;
      rates.push_back(rate.value);
      std::tie(lower.emplace_back(), upper.emplace_back()) = wilson_interval(rate.value, worth);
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
                                           maker.group.text("method") == "pointwise" ? "pointwise" : "global");
  const Values lower = own("lower");
  const Values upper = own("upper");
  const Values central = own("central");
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
  const auto figures = [](const Results& results, const std::string& name) {
    if (!results.analysis(name).has("observed")) {
      FigureMaker maker(results, name);
      if (results.is_simulated() && results.replicates() > 1) draw_power(maker);
      return std::move(maker.gallery);
    }
    CurveFigureMaker maker(results, name);
    if (!maker.axes.has_pairs() && results.is_simulated() && results.replicates() > 1 &&
        maker.group.text("method") != "pointwise")
      draw_power(maker);
    maker.axes.has_pairs() ? draw_pair_tests(maker) : draw_envelopes(maker);
    return std::move(maker.gallery);
  };
  return {"test", tables, figures};
}

}  // namespace stipple
