#include "report/measure_figure.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "plot/escape.hpp"
#include "plot/rendering.hpp"
#include "report/sweep_labels.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_figure_panels = 24;

/// A 95% interval for the measure. That of a share is Wilson's, which has a width even at 0 or 1.
std::pair<double, double> error_interval(const Performance& row) {
  const auto [value, error] = row.value;
  if (row.measure != "rejection_rate" && row.measure != "coverage") return {value - 1.96 * error, value + 1.96 * error};
  // Correlated replicates, or a shared null, make them worth fewer.
  const double variance = value * (1 - value);
  const double prior = square(1.96) / (error > 0 && variance > 0 ? variance / square(error) : row.replicates);
  const double half = std::sqrt(prior * (variance + prior / 4));
  return {(value + prior / 2 - half) / (1 + prior), (value + prior / 2 + half) / (1 + prior)};
}

/// Where each scenario goes in a figure.
class Placement {
 public:
  Placement(const Results& results, std::span<const Performance> rows, const FigureAxes& axes)
      : results_(results),
        values_(brief_values(results, true)),
        drawn_(index_of(results.drawn(), axes.x) >= 0 ? axes.x : "") {
    for (const Performance& row : rows) scenarios_.insert(row.scenario);
    const Names& variables = results.variables();
    for (const std::string& name : axes.panels) panels_.push_back(index_of(variables, name));
    x_ = index_of(variables, axes.x);
    for (int k = 0; axes.x.empty() && k < std::ssize(variables); ++k) {
      if (std::ranges::count(panels_, k) == 0 && (x_ < 0 || count_cells({k}) >= count_cells({x_}))) x_ = k;
    }
    for (int k = 0; k < std::ssize(variables); ++k) {
      std::vector<int> used = panels_;
      if (x_ >= 0) used.push_back(x_);
      const std::size_t before = count_cells(used);
      used.push_back(k);
      if (count_cells(used) > before) panels_.push_back(k);
    }
  }

  std::size_t last_panel_count() const { return panels_.size() > 1 ? count_cells({panels_.back()}) : 0; }

  /// In the order of the panels' variables, each with its values as they first come.
  std::vector<std::size_t> panel_key(std::size_t scenario) const {
    std::vector<std::size_t> key;
    for (const int k : panels_)
      key.push_back(
          *std::ranges::find_if(scenarios_, [&](std::size_t s) { return values_[s][k] == values_[scenario][k]; }));
    return key;
  }
  std::string panel_title(std::size_t scenario) const {
    Names parts;
    for (const int k : panels_) {
      const bool is_bare = results_.values(scenario)[k].starts_with('{');
      parts.push_back((is_bare ? "" : with_greek(results_.variables()[k]) + " = ") + values_[scenario][k]);
    }
    return join(parts);
  }

  void set_x_axis(PanelFigure& figure) const {
    if (!drawn_.empty()) {
      figure.x_label = with_greek(drawn_);
      return;
    }
    figure.x_label = x_ >= 0 ? with_greek(results_.variables()[x_]) : "";
    figure.joins = x_ >= 0 && std::ranges::all_of(scenarios_, [&](std::size_t s) { return number_at(s).has_value(); });
    if (figure.joins && !results_.is_named(x_) && count_cells({x_}) > 1) return;
    std::vector<std::size_t> order(scenarios_.begin(), scenarios_.end());
    if (figure.joins) std::ranges::stable_sort(order, {}, [&](std::size_t s) { return number_at(s); });
    for (const std::size_t s : order) {
      if (index_of(figure.categories, text_at(s)) < 0) figure.categories.push_back(text_at(s));
    }
  }
  double x_of(const PanelFigure& figure, const Performance& row) const {
    if (!drawn_.empty()) return row.drawn;
    return figure.categories.empty() ? number_at(row.scenario).value()
                                     : index_of(figure.categories, text_at(row.scenario));
  }

 private:
  std::optional<double> number_at(std::size_t scenario) const { return parse_number(results_.values(scenario)[x_]); }
  std::string text_at(std::size_t scenario) const { return x_ >= 0 ? values_[scenario][x_] : ""; }

  /// The distinct combinations of these variables' values.
  std::size_t count_cells(const std::vector<int>& variables) const {
    std::set<Names> cells;
    for (const std::size_t s : scenarios_) {
      Names cell;
      for (const int k : variables) cell.push_back(values_[s][k]);
      cells.insert(std::move(cell));
    }
    return cells.size();
  }

  const Results& results_;
  std::vector<Names> values_;
  std::string drawn_;
  std::set<std::size_t> scenarios_;
  int x_ = -1;
  std::vector<int> panels_;
};

Names figure_notes(const Results& results, std::span<const Performance> rows) {
  Names notes;
  for (const std::string& method : distinct(rows, &Performance::analysis)) {
    double failed = 0;
    double boundary = 0;
    double patterns = 0;
    for (const Performance& row : rows) {
      if (row.analysis != method) continue;
      failed = std::max(failed, row.failed);
      patterns = std::max(patterns, row.replicates + row.failed);
      boundary = std::max(boundary, row.boundary);
    }
    Names parts;
    if (failed > 0) parts.push_back(fmt::format("up to {} failed and are left out", failed));
    if (boundary > 0) parts.push_back(fmt::format("up to {} are at a boundary", boundary));
    if (!parts.empty())
      notes.push_back(fmt::format("{}: of {} patterns, {}.", method, patterns, join(parts, ", and ")));
    if (const h5::Node group = results.analysis(method);
        group.has_attribute("level") && std::isnan(common_level(results, rows)))
      notes.push_back(fmt::format("The level of {} is {}.", method, short_number(group.number("level"))));
  }
  std::set<std::string> lengths;
  for (const Performance& row : rows) {
    if (!std::isnan(row.length)) lengths.insert(fmt::format("{:.6g}", row.length));
  }
  if (lengths.size() > 1) notes.emplace_back("The integrals are over different stretches of r.");
  if (!results.partial_note().empty()) notes.push_back(results.partial_note());
  return notes;
}

bool has_one_label(const Results& results, const std::set<std::string>& summaries) {
  const auto stem = [&](const std::string& name) { return results.analysis(name).text("label"); };
  return std::ranges::all_of(summaries,
                             [&](const std::string& name) { return stem(name) == stem(*summaries.begin()); });
}

}  // namespace

PanelFigure measure_figure(const Results& results, std::span<const Performance> rows, const FigureAxes& axes) {
  const MeasureKind& kind = measure_kind(rows[0].measure);
  const Placement placement(results, rows, axes);
  PanelFigure figure{.title = kind.label,
                     .methods = distinct(rows, &Performance::analysis),
                     .columns = placement.last_panel_count(),
                     .reference = kind.ideal,
                     .notes = figure_notes(results, rows)};
  if (kind.name == "rejection_rate") {
    figure.reference = common_level(results, rows);
    figure.included = {0, 1};
  }
  placement.set_x_axis(figure);
  const Names parameters = distinct(rows, &Performance::parameter);
  // By parameter and place, and then by method and x.
  std::map<std::pair<int, std::vector<std::size_t>>, std::map<std::pair<int, double>, const Performance*>> panels;
  for (const Performance& row : rows) {
    panels[{index_of(parameters, row.parameter), placement.panel_key(row.scenario)}]
          [{index_of(figure.methods, row.analysis), placement.x_of(figure, row)}] = &row;
    if (panels.size() > most_figure_panels)
      throw InputError(
          fmt::format("the figure would have more than {} panels.\nChoose fewer with --parameter or --scenario.",
                      most_figure_panels));
  }
  for (const auto& [key, points] : panels) {
    const Performance& first = *points.begin()->second;
    const bool is_fit = results.analysis(first.analysis).text("kind") == "fit" && !first.parameter.empty();
    Names title{is_fit ? "" : first.parameter, placement.panel_title(first.scenario)};
    std::erase(title, "");
    PanelFigure::Panel& panel = figure.panels.emplace_back(
        PanelFigure::Panel{join(title), kind.label + (is_fit ? " of " + with_greek(first.parameter) : "")});
    for (const auto& [place, row] : points) {
      if (panel.lines.empty() || std::cmp_not_equal(panel.lines.back().method, place.first))
        panel.lines.push_back({static_cast<std::size_t>(place.first)});
      PanelFigure::Line& line = panel.lines.back();
      line.x.push_back(place.second);
      line.y.push_back(row->value.value);
      std::tie(line.lower.emplace_back(), line.upper.emplace_back()) = error_interval(*row);
    }
  }
  return figure;
}

Gallery performance_figures(const Results& results) {
  Gallery gallery{"Performance",
                  "Bands and bars are 95% intervals for the Monte Carlo error. `stipple figure` draws any measure, and "
                  "`stipple table --measures` gives the numbers."};
  if (!is_simulation_study(results)) return gallery;
  std::vector<std::size_t> scenarios(results.scenarios());
  std::iota(scenarios.begin(), scenarios.end(), 0);
  Names analyses = results.manifest().analyses;
  std::erase_if(analyses, [&](const std::string& name) { return results.analysis(name).has("from"); });
  const Names measures{"rejection_rate", "bias", "rmse", "coverage", "integrated_mse"};
  const std::vector<Performance> all = performance(results, analyses, measures, scenarios);
  Names parameters = distinct(all, &Performance::parameter);
  std::ranges::stable_partition(parameters, &std::string::empty);
  for (const std::string& parameter : parameters) {
    for (const std::string& measure : measures) {
      std::vector<Performance> rows;
      std::ranges::copy_if(all, std::back_inserter(rows), [&](const Performance& row) {
        return row.parameter == parameter && row.measure == measure;
      });
      std::set<std::string> valued;
      for (const Performance& row : rows) {
        if (!std::isnan(row.value.value)) valued.insert(row.analysis);
      }
      std::erase_if(rows, [&](const Performance& row) { return !valued.contains(row.analysis); });
      // A lone point says no more than its table, and different summaries' errors are in different units.
      if (rows.size() < 2 || gallery.figures.size() == 60 ||
          (measure == "integrated_mse" && !has_one_label(results, valued)))
        continue;
      try {
        gallery.figures.push_back({parameter.empty() ? measure : fmt::format("{}-{}", measure, parameter),
                                   measure_figure(results, rows, {})});
      } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): a sweep this large is left to the tables
      }
    }
  }
  return gallery;
}

}  // namespace stipple
