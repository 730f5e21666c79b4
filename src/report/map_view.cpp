// The tables and figures of maps.
#include <fmt/format.h>

#include "exports/stored_map.hpp"
#include "report/series.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

constexpr std::size_t points_on_a_map = 4000;

double number_of(const h5::Node& group, const char* dataset, std::size_t scenario, std::size_t replicate) {
  return group.has(dataset) ? replicate_slice(group[dataset], scenario, replicate)[0] : undefined;
}

void add_observed_maps(const TableMaker& maker, Table& table, const std::string& name, std::size_t scenario) {
  const h5::Node group = maker.results.analysis(name);
  for (std::size_t replicate = 0; replicate < maker.results.replicates(); ++replicate) {
    const std::optional<StoredMap> map = StoredMap::read(group, scenario, replicate);
    if (!map) continue;
    std::array range{infinity, -infinity};
    for (const double value : map->values) range = {std::min(range[0], value), std::max(range[1], value)};  // past NaN
    if (range[0] > range[1]) range = {undefined, undefined};
    Moments raised;
    for (const double value : map->raised) raised.add(value);
    maker.add_row(table, scenario, replicate,
                  {{name},
                   {group.text("label")},
                   number(number_of(group, "bandwidth", scenario, replicate)),
                   number(range[0]),
                   number(range[1]),
                   number(number_of(group, "p_value", scenario, replicate)),
                   number(raised.mean())});
  }
}

void add_simulated_maps(const TableMaker& maker, Table& table, const std::string& name, std::size_t scenario) {
  const h5::Node group = maker.results.analysis(name);
  Moments bandwidth;
  for (const double value : scenario_slice(group["bandwidth"], scenario)) bandwidth.add(value);
  const Measure rate = group.has("p_value") ? stored_rejection_rates(maker.results, group, scenario)[0] : Measure{};
  maker.add_row(table, scenario, {},
                {{name}, {group.text("label")}, number(bandwidth.mean(), bandwidth.sd()), number(rate)});
}

std::vector<Table> map_tables(const TableMaker& maker, const Names& names) {
  using enum Heading::Style;
  std::vector<Heading> headings{{"analysis"}, {"map"}};
  append(headings, maker.one_by_one() ? std::vector<Heading>{{"bandwidth", number},
                                                             {"least", number},
                                                             {"greatest", number},
                                                             {"p value", number},
                                                             {"raised", number}}
                                      : std::vector<Heading>{{"bandwidth", with_sd}, {"rejection rate", with_error}});
  Table table = maker.start("maps", "Maps", maker.one_by_one(), headings);
  for (const std::string& name : names) {
    for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario)
      (maker.one_by_one() ? add_observed_maps : add_simulated_maps)(maker, table, name, scenario);
  }
  explain_column(table, "raised", "`raised` is the share of the window where the test finds the risk raised.");
  return {table};
}

/// The points of the types that the dataset names, or all if it names none; a random sample if they are many.
void draw_map_points(Plot& plot, const FigureMaker& maker, const Panel& panel, const Window& window,
                     const char* dataset, const char* colour, double least_size) {
  Pattern pattern = maker.results.pattern(panel.scenario, panel.replicate).value_or(Pattern{});
  const Names types = chosen_types(maker.group, dataset, panel.scenario);
  std::erase_if(pattern, [&](const Point& point) {
    return (!types.empty() && index_of(types, maker.results.types().at(point.type)) < 0) || !window.contains(point);
  });
  std::string key = types.empty() ? "points" : join(types, " + ");
  if (pattern.size() > points_on_a_map) {
    key += fmt::format(", a random {} of {}", points_on_a_map, pattern.size());
    Stream{}.open().shuffle(pattern);
    pattern.resize(points_on_a_map);
  }
  Values x;
  Values y;
  for (const Point& point : pattern) {
    x.push_back(point.x);
    y.push_back(point.y);
  }
  if (!x.empty())
    plot.markers(x, y, colour, key, 0, std::clamp(25 / std::sqrt(static_cast<double>(x.size())), least_size, 1.8));
}

void draw_map(FigureMaker& maker, const Panel& panel) {
  std::optional<StoredMap> map = StoredMap::read(maker.group, panel.scenario, panel.replicate);
  const std::optional<Window> region =
      maker.results.region(region_of(maker.group, panel.scenario), panel.scenario, panel.replicate);
  if (!map || !region) return;
  const auto own = [&](const char* dataset) {
    return number_of(maker.group, dataset, panel.scenario, panel.replicate);
  };
  std::string title = titled(maker.name, panel.label);
  if (!std::isnan(own("bandwidth"))) title += ", bandwidth " + short_number(own("bandwidth"));
  if (!std::isnan(own("p_value"))) title += ", p = " + short_number(own("p_value"));
  Plot& plot = maker.add(panel.suffix, {title, with_units(maker.results, "x"), with_units(maker.results, "y")});
  const bool is_risk = maker.group.text("map") == "relative_risk";
  std::string label =
      with_units(maker.results, maker.group.text("label"), static_cast<int>(maker.group.number("length_power")));
  if (is_risk) {
    const double baseline = own("baseline");
    for (double& value : map->values) value = std::log2(std::clamp(value / baseline, 0.1, 10.0));
    label = fmt::format("log₂ of {}, over the overall {}", label, short_number(baseline));
  }
  const bool is_signed = is_risk || maker.group.text("map") == "residuals";
  const Window& window = *region;
  plot.outline(window);
  plot.picture(Picture(map->pixels, map->values), ColourScale(map->values, is_signed, 0.002), label);
  plot.outline(window, false);
  if (is_risk) draw_map_points(plot, maker, panel, window, "to_types", "#888888", 0.5);
  draw_map_points(plot, maker, panel, window, "from_types", is_signed ? "#000000" : "#ff5555", is_risk ? 0.7 : 0.5);
  Values x;
  Values y;
  for (const Segment& edge :
       map->raised.empty() ? std::vector<Segment>{} : Picture(map->pixels, map->raised).outline()) {
    append(x, std::array{edge.from.x, edge.to.x, undefined});
    append(y, std::array{edge.from.y, edge.to.y, undefined});
  }
  if (!x.empty())
    plot.line(x, y, "#006600", fmt::format("raised, at the {:g}% level", 100 * maker.group.number("level")));
}

Gallery map_figures(const Results& results, const std::string& name, const Names& /*chosen*/) {
  FigureMaker maker(results, name);
  if (maker.group.text("map") == "relative_risk")
    maker.gallery.caption =
        "Red is above the overall ratio and blue below it; colours stop at ten times. Far from every point the map "
        "is blank.";
  if (results.is_simulated() && results.replicates() > 1) maker.gallery.caption += " The first replicate is shown.";
  maker.gallery.on_page = 12;
  for (const Panel& panel : panels_of(results)) draw_map(maker, panel);
  return std::move(maker.gallery);
}

}  // namespace

View map_view() { return {"map", map_tables, map_figures}; }

}  // namespace stipple
