// The tables and figures of summaries.
#include <fmt/core.h>

#include "report/series.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

Table summary_table(const TableMaker& maker, const std::string& name) {
  const h5::Node group = maker.results.analysis(name);
  const std::vector<double> r = group["r"].read();
  const bool counts = group.text("axis") == "neighbours";
  const std::size_t last = counts ? std::min<std::size_t>(r.size() - 1, 5) : r.size() - 1;
  std::vector<std::size_t> shown;
  for (std::size_t k = r[0] == 0 && !counts && last > 0 ? 1 : 0; k <= 5; ++k) shown.push_back((last * k + 4) / 5);
  shown.erase(std::unique(shown.begin(), shown.end()), shown.end());
  std::vector<Heading> headings;
  headings.reserve(shown.size());
  for (const std::size_t i : shown)
    headings.push_back({(counts ? "t = " : "r = ") + short_number(r[i]), Heading::Style::with_sd});
  if (maker.options.for_csv)
    headings = {{"analysis"},
                {"r", Heading::Style::number},
                {"mean", Heading::Style::with_sd},
                {"theory", Heading::Style::number}};
  const std::string title = fmt::format("{}: {}{}{}", name, maker.results.replicates() > 1 ? "mean " : "",
                                        group.text("label"), counts ? " with t neighbours" : "");
  Table table = maker.start("summaries", title, false, headings);
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    const std::vector<double> mean = scenario_slice(group["mean"], scenario);
    const std::vector<double> sd = scenario_slice(group["sd"], scenario);
    if (maker.options.for_csv) {
      const std::vector<double> theory = scenario_slice(group["theory"], scenario);
      for (std::size_t i = 0; i < r.size(); ++i)
        maker.add_row(table, scenario, {}, {{name}, number(r[i]), number(mean[i], sd[i]), number(theory[i])});
      continue;
    }
    Row& row = maker.add_row(table, scenario, {}, {});
    for (const std::size_t i : shown) row.push_back(number(mean[i], sd[i]));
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
void draw_overlays(FigureMaker& maker, const Values& r) {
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
      plot.line(r, maker.row("mean", series.scenarios[i]), graded ? ordered_colour(i, count) : distinct_colour(i),
                i % stride == 0 || i + 1 == count ? series.values[i] : "", graded || i < 7 ? "" : "4 2");
    }
  }
}

void draw_curves(FigureMaker& maker) {
  const Values r = maker.group["r"].read();
  const bool several = maker.results.replicates() > 1;
  const std::string band = fmt::format("{:g}% to {:g}%", 100 * maker.group.number("lower_quantile"),
                                       100 * maker.group.number("upper_quantile"));
  maker.gallery.caption =
      several ? "The mean over the replicates. A band holds their pointwise quantiles, " + band + "." : "";
  draw_overlays(maker, r);
  for (std::size_t scenario = 0; scenario < std::min(maker.results.scenarios(), most_panels); ++scenario) {
    Plot& plot = maker.add_curve_plot(fmt::format("-{}", scenario), titled(maker.name, maker.results.label(scenario)));
    if (several) plot.band(r, maker.row("lower", scenario), maker.row("upper", scenario), distinct_colour(0), band);
    const Values theory = maker.row("theory", scenario);
    const Values mean = maker.row("mean", scenario);
    plot.line(r, mean, distinct_colour(0), several ? "mean" : "");
    const Values pooled = maker.row("pooled", scenario);
    if (several && differ(mean, pooled)) plot.line(r, pooled, distinct_colour(2), "pooled", "2 2");
    if (any_defined(theory)) plot.line(r, theory, distinct_colour(1), "theory", "6 3");
  }
}

void draw_histograms(FigureMaker& maker) {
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
  const auto figures = [](const Results& results, const std::string& name) {
    FigureMaker maker(results, name);
    maker.group.text("axis") == "neighbours" ? draw_histograms(maker) : draw_curves(maker);
    return std::move(maker.gallery);
  };
  return {"summary", tables, figures, true};
}

}  // namespace stipple
