#include <fmt/format.h>

#include <numeric>

#include "report/figures.hpp"
#include "report/series.hpp"

namespace stipple {
namespace {

constexpr std::size_t points_in_all_panels = 40'000;

}  // namespace

Gallery pattern_figures(const Results& results) {
  Gallery gallery{"Patterns"};
  if (results.is_simulated() && results.replicates() > 1)
    gallery.caption = results.scenarios() > 1 ? "The first replicate of each scenario." : "The first replicate.";
  const bool has_outlines = results.file()["patterns"].has("dropped_outline");
  if (has_outlines) gallery.caption = "Each outline follows its points. Those that touch it are left out, here too.";
  const std::vector<Panel> panels = panels_of(results);
  if (!results.is_simulated() && panels.size() > gallery.on_page) gallery.on_page = 6;  // they would bury the findings
  const std::size_t shown = std::min({panels.size(), gallery.on_page, std::size_t{24}});
  const std::size_t most = std::clamp<std::size_t>(points_in_all_panels / shown, 1000, 10'000);
  for (const Panel& panel : panels) {
    std::optional<Pattern> pattern = results.pattern(panel.scenario, panel.replicate);
    if (!pattern && !has_outlines) continue;
    std::string count = pattern ? counted(std::ssize(*pattern), "point") : "its outline alone";
    if (!pattern) pattern.emplace();
    if (pattern->size() > most) {
      Stream{}.open().shuffle(*pattern);
      pattern->resize(most);
      count = fmt::format("a random {} of {}", most, count);
    }
    Plot plot(panel.label.empty() ? count : panel.label + " (" + count + ")", with_units(results, "x"),
              with_units(results, "y"));
    plot.outline(results.window(panel.scenario, panel.replicate));
    std::map<int, std::array<Values, 3>> by_type;
    for (const Point& point : *pattern) {
      std::array<Values, 3>& own = by_type[point.type];
      own[0].push_back(point.x);
      own[1].push_back(point.y);
      own[2].push_back(point.radius);
    }
    const double size = std::clamp(45 / std::sqrt(static_cast<double>(pattern->size()) + 1), 0.7, 2.6);
    // Among many types the rare ones are drawn last, where nothing hides them.
    std::vector<std::pair<int, std::array<Values, 3>>> layers(by_type.begin(), by_type.end());
    if (layers.size() > 7)
      std::ranges::stable_sort(layers, std::greater{}, [](const auto& layer) { return layer.second[0].size(); });
    for (const auto& [type, own] : layers) {
      const int style = std::max(type, 0);
      const bool has_discs = results.has_radii() && own[2][0] >= 0;
      if (has_discs) plot.discs(own[0], own[1], own[2], distinct_colour(style));
      const bool named = type >= 0 && !results.types().empty() && by_type.size() <= 35;
      plot.markers(own[0], own[1], distinct_colour(style), named ? results.types().at(type) : "", style + style / 20,
                   has_discs ? size / 2 : size);
    }
    gallery.figures.push_back({"pattern" + panel.suffix, std::move(plot)});
  }
  return gallery;
}

Gallery region_figures(const Results& results) {
  Gallery gallery{.title = "Regions",
                  .caption =
                      "A region's outline should follow its compartment. Many small holes or islands call for a larger "
                      "`radius`, and an outline that spans other tissue for a smaller one.",
                  .on_page = 12};
  const Names names = results.regions();
  for (const Panel& panel : names.empty() ? std::vector<Panel>{} : panels_of(results)) {
    Plot plot(panel.label.empty() ? "regions" : panel.label, with_units(results, "x"), with_units(results, "y"));
    plot.outline(results.window(panel.scenario, panel.replicate), false);
    for (std::size_t k = 0; k < names.size(); ++k) {
      const std::optional<Window> region = results.region(names[k], panel.scenario, panel.replicate);
      if (region) plot.area(*region, distinct_colour(k), names[k]);
    }
    Pattern pattern = results.pattern(panel.scenario, panel.replicate).value_or(Pattern{});
    if (pattern.size() > 2500) Stream{}.open().shuffle(pattern);
    std::array<Values, 2> places;
    for (const Point& point : std::span(pattern).first(std::min<std::size_t>(pattern.size(), 2500))) {
      places[0].push_back(point.x);
      places[1].push_back(point.y);
    }
    plot.markers(places[0], places[1], "#444444", "", 0, 0.6);
    gallery.figures.push_back({"regions" + panel.suffix, std::move(plot)});
  }
  return gallery;
}

Plot point_map(const Results& results, const Panel& panel, const std::string& title, const Pattern& pattern,
               const Values& values, const std::string& label, const std::string& region, std::size_t total) {
  std::vector<std::size_t> shown(pattern.size());
  std::iota(shown.begin(), shown.end(), 0);
  std::string whole = titled(title, panel.label);
  if (constexpr std::size_t most = 10'000; shown.size() > most) {
    whole += fmt::format(" (a random {} of {} points)", most, std::max(total, shown.size()));
    Stream{}.open().shuffle(shown);
    shown.resize(most);
  }
  Plot plot(whole, with_units(results, "x"), with_units(results, "y"));
  if (const std::optional<Window> window = results.region(region, panel.scenario, panel.replicate))
    plot.outline(*window);
  std::array<Values, 3> own;
  for (const std::size_t i : shown) {
    own[0].push_back(pattern[i].x);
    own[1].push_back(pattern[i].y);
    own[2].push_back(values[i]);
  }
  plot.coloured_markers(own[0], own[1], own[2], ColourScale(values, false, 0.002), label,
                        std::clamp(70 / std::sqrt(static_cast<double>(shown.size()) + 1), 1.1, 4.0));
  return plot;
}

Gallery mark_figures(const Results& results) {
  Gallery gallery{.title = "Marks", .on_page = 6};
  const Names& names = results.mark_names();
  for (const Panel& panel : names.empty() ? std::vector<Panel>{} : panels_of(results)) {
    const Pattern pattern = results.pattern(panel.scenario, panel.replicate).value_or(Pattern{});
    const Marks marks = results.marks(panel.scenario, panel.replicate);
    for (std::size_t k = 0; k < names.size() && !pattern.empty() && gallery.figures.size() < most_panels; ++k) {
      Values values;
      for (const Point& point : pattern) values.push_back(marks.of(point, k));
      gallery.figures.push_back(
          {"mark-" + names[k] + panel.suffix, point_map(results, panel, names[k], pattern, values, names[k])});
    }
  }
  return gallery;
}

Gallery mixing_figures(const Results& results) {
  Gallery gallery{"Mixing",
                  "The mean change of three statistics over the second half of the chains, in standard errors. In "
                  "equilibrium they stay near the band, or stray further if the replicates are few."};
  const h5::Node group = results.file()["patterns"];
  if (!group.has("final") || results.replicates() < 2) return gallery;
  const std::array names{"count", "model's statistic", "long-range pairs"};
  for (const Series& series : series_of(results, 24)) {
    std::array<Values, 3> scores;
    for (const std::size_t scenario : series.scenarios) {
      const Values halfway = scenario_slice(group["halfway"], scenario);
      const Values end = scenario_slice(group["final"], scenario);
      std::array<Moments, 3> changes;
      for (std::size_t i = 0; i < end.size(); ++i) changes.at(i % 3).add(end[i] - halfway[i]);
      for (std::size_t k = 0; k < 3; ++k) scores.at(k).push_back(changes.at(k).mean() / changes.at(k).standard_error());
    }
    if (std::ranges::none_of(scores, any_defined)) continue;
    Plot plot(titled("drift", series.shared), series.axis, "change (standard errors)");
    const Values x = series.place(plot, false);
    plot.band({-0.5, x.back() + 0.5}, {-2, -2}, {2, 2}, "#555555", "±2");
    for (int k = 0; k < 3; ++k) {
      Values apart = x;  // so that equal scores do not hide each other
      for (double& position : apart) position += 0.2 * (k - 1);
      if (any_defined(scores.at(k))) plot.markers(apart, scores.at(k), distinct_colour(k), names.at(k), k, 3.2);
    }
    plot.include_y(-4);
    plot.include_y(4);
    gallery.figures.push_back({fmt::format("mixing-{}", series.scenarios[0]), std::move(plot)});
  }
  return gallery;
}

}  // namespace stipple
