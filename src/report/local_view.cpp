// The tables and figures of values for each point.
#include "exports/stored_points.hpp"
#include "report/series.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

std::vector<Table> local_tables(const TableMaker& maker, const Names& names) {
  using enum Heading::Style;
  Table table = maker.start(
      "points", "Values for each point", false,
      {{"analysis"}, {"value"}, {"to"}, {"points", count}, {"mean", with_sd}, {"least", number}, {"greatest", number}});
  for (const std::string& name : names) {
    const h5::Node group = maker.results.analysis(name);
    const Names targets = group["to"].read_texts();
    const PointReader reader(group);
    for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
      std::vector<Moments> moments(targets.size());
      std::vector ranges(targets.size(), std::pair(undefined, undefined));
      for (std::size_t replicate = 0; replicate < maker.results.replicates(); ++replicate) {
        reader.read(scenario, replicate, false, [&](std::size_t, const Pattern&, std::span<const double> values) {
          for (std::size_t i = 0; i < values.size(); ++i) {
            moments[i % targets.size()].add(values[i]);
            auto& [low, high] = ranges[i % targets.size()];
            low = std::fmin(low, values[i]);
            high = std::fmax(high, values[i]);
          }
        });
      }
      for (std::size_t k = 0; k < targets.size(); ++k) {
        maker.add_row(table, scenario, {},
                      {{name},
                       {group.text("label")},
                       {targets[k]},
                       stipple::number(moments[k].count()),
                       stipple::number(moments[k].mean(), moments[k].sd()),
                       stipple::number(ranges[k].first),
                       stipple::number(ranges[k].second)});
      }
    }
  }
  table.notes.emplace_back(
      "These are over the points of all patterns; `export --what points` gives each point's values.");
  return {table};
}

Gallery local_figures(const Results& results, const std::string& name, const Names& /*chosen*/) {
  FigureMaker maker(results, name);
  if (results.is_simulated() && results.replicates() > 1) maker.gallery.caption = "The first replicate is shown.";
  maker.gallery.on_page = 6;
  const std::string label =
      with_units(results, maker.group.text("label"), static_cast<int>(maker.group.number("length_power")));
  for (const Panel& panel : panels_of(results)) {
    if (maker.gallery.figures.size() >= most_panels) break;
    // A figure shows fewer still, and takes its colours from these.
    const PointReader reader(maker.group);
    const Names& targets = reader.targets();
    const std::size_t total = reader.count(panel.scenario, panel.replicate);
    const double share = std::max(2e6 / static_cast<double>(targets.size()), 2e4) / static_cast<double>(total);
    Random random = Stream{}.open();
    Pattern kept;
    std::vector<Values> columns(targets.size());
    reader.read(panel.scenario, panel.replicate, true,
                [&](std::size_t, const Pattern& points, std::span<const double> values) {
                  for (std::size_t i = 0; i < points.size(); ++i) {
                    if (random.uniform() > share) continue;
                    kept.push_back(points[i]);
                    for (std::size_t k = 0; k < targets.size(); ++k)
                      columns[k].push_back(values[i * targets.size() + k]);
                  }
                });
    for (std::size_t k = 0; k < targets.size(); ++k) {
      if (!any_defined(columns[k])) continue;
      maker.add(panel.suffix + "-" + targets[k], point_map(results, panel, name + " to " + targets[k], kept, columns[k],
                                                           label, region_of(maker.group, panel.scenario), total));
    }
  }
  return std::move(maker.gallery);
}

}  // namespace

View local_view() { return {"local", local_tables, local_figures}; }

}  // namespace stipple
