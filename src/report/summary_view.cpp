// The tables and figures of summaries.
#include <fmt/format.h>

#include <numeric>

#include "exports/stored_measures.hpp"
#include "report/series.hpp"
#include "report/views.hpp"
#include "support/special_functions.hpp"

namespace stipple {
namespace {

/// How each pair's curves lie against their reference, in one scenario.
struct Departures {
  Values means;  // of the patterns' scores; with statistics, of the first
  bool has_reference = false;
  std::vector<std::size_t> order;
};

Values reference_of(const h5::Node& group, std::size_t scenario) {
  return group.has("reference") ? scenario_slice(group["reference"], scenario)
                                : Values(scenario_slice(group["mean"], scenario).size(), undefined);
}

/// A rare type's curves are wild, so a pair's strength is the weaker end of its 95% interval.
Departures departures_of(const Results& results, const h5::Node& group, const CurveAxes& axes, std::size_t scenario) {
  if (!axes.has_pairs()) {
    Departures plain{.order = std::vector<std::size_t>(axes.curves())};
    std::iota(plain.order.begin(), plain.order.end(), 0);
    return plain;
  }
  const Scorer scorer = scorer_of(group, axes, scenario);
  const std::size_t per_curve = std::max<std::size_t>(axes.statistics.size(), 1);
  const Values reference = scorer(reference_of(group, scenario));
  const h5::Node dataset = group["value"];
  std::vector<Moments> moments(axes.curves());
  for (std::size_t replicate = 0; replicate < results.replicates(); ++replicate) {
    const Values scores = scorer(replicate_slice(dataset, scenario, replicate));
    for (std::size_t curve = 0; curve < moments.size(); ++curve) moments[curve].add(scores[curve * per_curve]);
  }
  Departures result{.has_reference = any_defined(reference)};
  std::vector<std::array<double, 2>> strengths;
  for (std::size_t curve = 0; curve < moments.size(); ++curve) {
    result.means.push_back(moments[curve].mean() - (result.has_reference ? reference[curve * per_curve] : 0));
    const double size = result.has_reference      ? std::abs(result.means.back())
                        : axes.statistics.empty() ? result.means.back()
                                                  : -result.means.back();
    const double freedom = moments[curve].count() - 1;
    const double margin = freedom > 0 ? student_critical(0.05, freedom) * moments[curve].standard_error() : undefined;
    strengths.push_back({size - margin, size});
  }
  result.order = strongest_first(strengths);
  return result;
}

/// Up to six values of r, spread over the axis; or every band.
std::vector<std::size_t> shown_indices(const CurveAxes& axes) {
  const bool counts = axes.axis == "neighbours";
  const std::size_t last = counts ? std::min<std::size_t>(axes.r.size() - 1, 5) : axes.r.size() - 1;
  std::vector<std::size_t> shown;
  for (std::size_t k = 0; axes.axis == "band" && k <= last; ++k) shown.push_back(k);
  if (!shown.empty()) return shown;
  for (std::size_t k = axes.r[0] == 0 && axes.axis == "distance" && last > 0 ? 1 : 0; k <= 5; ++k)
    shown.push_back((last * k + 4) / 5);
  shown.erase(std::unique(shown.begin(), shown.end()), shown.end());
  return shown;
}

std::vector<Heading> summary_headings(const TableMaker& maker, const CurveAxes& axes) {
  using enum Heading::Style;
  std::vector<Heading> headings;
  if (maker.options.for_csv) headings.push_back({"analysis"});
  for (const std::string& key : axes.keys()) headings.push_back({key});
  if (axes.has_several() && maker.results.replicates() > 1) headings.push_back({"patterns", count});
  if (maker.options.for_csv) {
    headings.push_back(axes.statistics.empty() ? Heading{"r", number} : Heading{"statistic"});
    append(headings, std::vector<Heading>{{"mean", with_sd}, {"theory", number}});
  } else {
    for (const std::size_t i : shown_indices(axes)) headings.push_back({axes.heading(i), with_sd});
  }
  return headings;
}

Table summary_table(const TableMaker& maker, const std::string& name) {
  const h5::Node group = maker.results.analysis(name);
  const CurveAxes axes(group);
  const bool several = maker.results.replicates() > 1;
  const std::string title = fmt::format("{}: {}{}{}", name, several ? "mean " : "", axes.label,
                                        axes.axis == "neighbours" ? " with t neighbours" : "");
  Table table = maker.start("summaries", title, false, summary_headings(maker, axes));
  table.is_ranked = axes.has_pairs();
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    const Values mean = scenario_slice(group["mean"], scenario);
    const Values sd = scenario_slice(group["sd"], scenario);
    const Values theory = scenario_slice(group["theory"], scenario);
    const Values defined = scenario_slice(group["defined"], scenario);
    const Departures departures = departures_of(maker.results, group, axes, scenario);
    for (const std::size_t curve : departures.order) {
      const std::size_t first = curve * axes.r.size();
      Row start = maker.options.for_csv ? Row{{name}} : Row{};
      for (const std::string& type : axes.names_of(curve)) start.push_back({type});
      if (axes.has_several() && several) start.push_back(number(std::ranges::max(axes.slice(defined, curve))));
      for (std::size_t i = 0; maker.options.for_csv && i < axes.r.size(); ++i) {
        append(maker.add_row(table, scenario, {}, start),
               Row{axes.statistics.empty() ? number(axes.r[i]) : Cell{axes.statistics[i]},
                   number(mean[first + i], sd[first + i]), number(theory[first + i])});
      }
      if (maker.options.for_csv) continue;
      Row& row = maker.add_row(table, scenario, {}, start);
      for (const std::size_t i : shown_indices(axes)) row.push_back(number(mean[first + i], sd[first + i]));
    }
    if (scenario > 0 || !axes.has_pairs()) continue;
    table.notes.push_back(fmt::format("The pairs that are {} come first{}.",
                                      departures.has_reference  ? "furthest from independence"
                                      : axes.statistics.empty() ? "highest"
                                                                : "closest",
                                      several ? ", by the weaker end of a 95% interval over the patterns" : ""));
  }
  return table;
}

/// Whether two curves would be seen apart.
bool differ(const Values& a, const Values& b) {
  double gap = 0;
  double size = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    gap = std::fmax(gap, std::abs(a[i] - b[i]));
    size = std::fmax(size, std::abs(a[i]));
  }
  return gap > 0.05 * size;
}

/// Numbers run along a colour scale, of which the legend names a few; other values get a style each.
void draw_overlays(CurveFigureMaker& maker) {
  std::vector<Series> all = series_of(maker.results, most_panels);
  const bool graded = std::ranges::all_of(all, &Series::is_numeric);
  if (!graded) all = series_of(maker.results, 14);
  for (const Series& series : all) {
    const std::size_t count = series.scenarios.size();
    if (count < 2) continue;
    Plot& plot = maker.add_curve_plot(fmt::format("-overlay-{}", series.scenarios[0]),
                                      titled(maker.name + " by " + series.axis, series.shared));
    const std::size_t stride = graded ? 1 + (count - 1) / 10 : 1;
    for (std::size_t i = 0; i < count; ++i) {
      maker.line(plot, maker.row("mean", series.scenarios[i]), graded ? ordered_colour(i, count) : distinct_colour(i),
                 i % stride == 0 || i + 1 == count ? series.values[i] : "", graded || i < 7 ? "" : "4 2");
    }
  }
}

std::string quantile_band(const FigureMaker& maker) {
  return fmt::format("{:g}% to {:g}%", 100 * maker.group.number("lower_quantile"),
                     100 * maker.group.number("upper_quantile"));
}

void draw_mean(CurveFigureMaker& maker, std::size_t scenario, std::size_t curve) {
  const bool several = maker.results.replicates() > 1;
  const auto own = [&](const char* dataset) { return maker.axes.slice(maker.row(dataset, scenario), curve); };
  const Values mean = own("mean");
  if (maker.axes.has_several() && !any_defined(mean)) return;
  Plot& plot = maker.add_curve_plot(
      fmt::format("-{}", scenario),
      titled(titled(maker.name, maker.results.label(scenario)), maker.axes.pair_name(curve)), curve);
  if (several) maker.band(plot, own("lower"), own("upper"), distinct_colour(0), quantile_band(maker));
  const Values reference = maker.axes.slice(reference_of(maker.group, scenario), curve);
  const bool has_reference = !maker.results.is_simulated() && any_defined(reference);
  maker.line(plot, mean, distinct_colour(0), several ? "mean" : has_reference ? "observed" : "");
  if (several && !maker.group.has_attribute("is_z_score") && differ(mean, own("pooled")))
    maker.line(plot, own("pooled"), distinct_colour(2), "pooled", "2 2");
  if (any_defined(own("theory"))) maker.line(plot, own("theory"), distinct_colour(1), "theory", "6 3");
  if (has_reference) maker.reference_line(plot, reference);
}

void draw_curves(CurveFigureMaker& maker) {
  const CurveAxes& axes = maker.axes;
  const bool is_map_enough =
      axes.has_pairs() && axes.types.size() <= HeatMap::most_types && (axes.r.size() == 1 || !axes.statistics.empty());
  if (maker.results.replicates() > 1) {
    maker.gallery.caption = "The mean over the replicates.";
    if (!is_map_enough)
      maker.gallery.caption += " A band holds their pointwise quantiles, " + quantile_band(maker) + ".";
  }
  if (axes.has_pairs() && !is_map_enough) maker.gallery.caption += " Curves are drawn for the strongest pairs.";
  if (axes.curves() == 1) draw_overlays(maker);
  for (std::size_t scenario = 0;
       scenario < std::min(maker.results.scenarios(), most_panels / (axes.has_pairs() ? 7 : 1)); ++scenario) {
    const Departures departures = departures_of(maker.results, maker.group, axes, scenario);
    if (axes.has_pairs()) {
      const std::string over = !axes.statistics.empty() || axes.r.size() == 1 ? axes.heading(0)
                               : axes.axis == "distance"                      ? "mean over r"
                                                                              : "mean over k";
      const bool is_shifted =
          std::ranges::any_of(reference_of(maker.group, scenario), [](double value) { return std::abs(value) > 0; });
      maker.add_heat_map(
          fmt::format("-{}", scenario),
          {.title = titled(maker.name, maker.results.label(scenario)),
           .label = maker.measured(axes.label + (is_shifted ? " less its Poisson value" : "")) + ", " + over,
           .values = departures.means,
           .is_signed = departures.has_reference ||
                        std::ranges::any_of(departures.means, [](double value) { return value < 0; })});
    }
    if (is_map_enough) continue;
    for (const std::size_t curve : axes.leading(departures.order)) draw_mean(maker, scenario, curve);
  }
}

/// Each type's value in each pattern, and their mean.
void draw_abundances(CurveFigureMaker& maker) {
  const CurveAxes& axes = maker.axes;
  const std::size_t replicates = maker.results.replicates();
  if (replicates > 1) maker.gallery.caption = "A dot is one pattern.";
  for (std::size_t scenario = 0; scenario < std::min(maker.results.scenarios(), most_panels); ++scenario) {
    Plot& plot = maker.add(fmt::format("-{}", scenario),
                           {titled(maker.name, maker.results.label(scenario)), "", maker.measured(axes.label)});
    plot.categories(axes.has_several() ? axes.types : Names{""});
    plot.include_y(0);
    const Values values = maker.row("value", scenario);
    std::array<Values, 2> dots;
    for (std::size_t i = 0; i < replicates; i += 1 + replicates / 300) {
      const double aside = std::fmod(0.5 + 0.618034 * static_cast<double>(i), 1) - 0.5;
      for (std::size_t curve = 0; curve < axes.curves(); ++curve)
        dots[0].push_back(static_cast<double>(curve) + 0.5 * aside);
      append(dots[1], std::span(values).subspan(i * axes.curves(), axes.curves()));
    }
    plot.markers(dots[0], dots[1], distinct_colour(0), "", 0, replicates > 30 ? 1.3 : 2.6);
    for (double place = 0; const double mean : replicates > 1 ? maker.row("mean", scenario) : Values{}) {
      plot.line({place - 0.35, place + 0.35}, {mean, mean}, distinct_colour(1), place == 0 ? "mean" : "");
      place += 1;
    }
  }
}

void draw_histograms(CurveFigureMaker& maker) {
  Values counts = maker.group["r"].read();
  const Values means = maker.group["mean"].read();
  std::size_t used = 1;  // the same axes for all, cut where no bar would show
  double tallest = 0;
  for (std::size_t i = 0; i < means.size(); ++i) {
    used = means[i] > 5e-4 ? std::max(used, i % counts.size() + 2) : used;
    tallest = std::fmax(tallest, means[i]);
  }
  counts.resize(std::min(used, counts.size()));
  maker.gallery.caption = "The share of points with each number of neighbours";
  maker.gallery.caption += maker.results.replicates() > 1 ? ", averaged over the replicates." : ".";
  for (std::size_t scenario = 0; scenario < std::min(maker.results.scenarios(), most_panels); ++scenario) {
    Plot& plot = maker.add_curve_plot(fmt::format("-{}", scenario), titled(maker.name, maker.results.label(scenario)));
    plot.bars(counts, maker.row("mean", scenario), distinct_colour(0), "");
    plot.include_y(tallest);
  }
}

}  // namespace

View summary_view() {
  const auto tables = [](const TableMaker& maker, const Names& names) {
    std::vector<Table> result;
    for (const std::string& name : names) result.push_back(summary_table(maker, name));
    return result;
  };
  const auto figures = [](const Results& results, const std::string& name, const Names& chosen) {
    CurveFigureMaker maker(results, name, chosen);
    (maker.axes.axis == "neighbours" ? draw_histograms
     : maker.axes.axis == "none"     ? draw_abundances
                                     : draw_curves)(maker);
    return std::move(maker.gallery);
  };
  return {"summary", tables, figures, true};
}

}  // namespace stipple
