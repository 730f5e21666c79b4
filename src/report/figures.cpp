#include "report/figures.hpp"

#include <fmt/core.h>

#include <numeric>

#include "report/tables.hpp"

namespace stipple {
namespace {

using Values = std::vector<double>;

constexpr std::size_t most_panels = 200;
constexpr std::size_t most_overlaid = 8;
constexpr std::size_t points_in_all_panels = 40'000;

std::string with_units(const Results& results, const std::string& label, int power = 1) {
  const std::string units = results.file().text("units");
  return units.empty() || power == 0 ? label : fmt::format("{} ({}{})", label, units, power == 2 ? "²" : "");
}

std::string titled(const std::string& what, const std::string& where) {
  return where.empty() ? what : what + ": " + where;
}

/// A pattern that gets a panel: each scenario's first if they are simulated, else all.
struct Panel {
  std::size_t scenario;
  std::size_t replicate;
  std::string label;
  std::string suffix;
};

std::vector<Panel> panels_of(const Results& results) {
  std::vector<Panel> panels;
  const std::size_t each = results.is_simulated() ? 1 : results.replicates();
  for (std::size_t i = 0; i < std::min(results.scenarios() * each, most_panels); ++i) {
    const std::size_t scenario = i / each;
    Names parts{results.label(scenario), results.pattern_name(scenario, i % each)};
    std::erase(parts, "");
    panels.push_back({scenario, i % each, join(parts),
                      each > 1 ? fmt::format("-{}-{}", scenario, i % each) : fmt::format("-{}", scenario)});
  }
  return panels;
}

/// Consecutive scenarios that differ in the sweep's last variable alone, and so share a panel.
struct Series {
  std::vector<std::size_t> scenarios;
  std::string shared;
  std::string variable;
  Names values;
};

std::vector<Series> series_of(const Results& results, std::size_t longest) {
  const Names& variables = results.variables();
  std::size_t last = variables.size();
  const auto varies = [&](std::size_t k) {
    for (std::size_t s = 1; s < results.scenarios(); ++s) {
      if (results.values(s)[k] != results.values(0)[k]) return true;
    }
    return false;
  };
  while (last > 0 && !varies(last - 1)) --last;
  std::vector<Series> all;
  for (std::size_t scenario = 0; scenario < results.scenarios(); ++scenario) {
    Names others;
    for (std::size_t k = 0; k < variables.size(); ++k) {
      if (k + 1 != last) others.push_back(variables[k] + " = " + excerpt(results.values(scenario)[k]));
    }
    if (all.empty() || all.back().shared != join(others) || all.back().scenarios.size() == longest)
      all.push_back({{}, join(others), last > 0 ? variables[last - 1] : ""});
    all.back().scenarios.push_back(scenario);
    all.back().values.push_back(last > 0 ? results.values(scenario)[last - 1] : "");
  }
  // A list of unrelated scenarios has no such runs, and goes on one axis by its labels.
  if (all.size() > 1 && all.size() == results.scenarios()) {
    all.clear();
    for (std::size_t scenario = 0; scenario < results.scenarios(); ++scenario) {
      if (scenario % longest == 0) all.emplace_back();
      all.back().scenarios.push_back(scenario);
      all.back().values.push_back(results.label(scenario));
    }
  }
  all.resize(std::min(all.size(), most_panels));
  return all;
}

/// The x positions of a series: its values if they are increasing numbers and `to_scale`, else 0, 1, 2, ... by name.
Values place_series(const Series& series, Plot& plot, bool to_scale) {
  Values x;
  for (const std::string& value : series.values) x.push_back(parse_number(value).value_or(undefined));
  const bool monotone = std::ranges::is_sorted(x) || std::ranges::is_sorted(x, std::greater{});
  if (to_scale && x.size() > 1 && monotone && std::ranges::none_of(x, [](double value) { return std::isnan(value); }))
    return x;
  Names names = series.values;
  for (std::size_t i = 0; series.variable.empty() && i < names.size(); ++i)
    names[i] = std::to_string(series.scenarios[i]);
  plot.categories(names);
  std::iota(x.begin(), x.end(), 0);
  return x;
}

std::string axis_of(const Series& series) { return series.variable.empty() ? "scenario" : series.variable; }

bool any_defined(const Values& values) {
  return std::ranges::any_of(values, [](double value) { return !std::isnan(value); });
}

class AnalysisFigures {
 public:
  AnalysisFigures(const Results& results, const std::string& name)
      : results_(results), name_(name), group_(results.analysis(name)), gallery_{name} {}

  Gallery build() {
    const std::string kind = group_.text("kind");
    if (kind == "summary" && group_.text("axis") == "neighbours") {
      histograms();
    } else if (kind == "summary") {
      curves();
    } else if (kind == "test") {
      if (results_.is_simulated() && results_.replicates() > 1 && group_.text("method") != "pointwise") power();
      envelopes();
    } else if (results_.replicates() > 1) {
      distributions();
    }
    return std::move(gallery_);
  }

 private:
  Values row(const char* dataset, std::size_t scenario) const { return scenario_slice(group_[dataset], scenario); }
  Plot& add(const std::string& suffix, Plot plot) {
    return gallery_.figures.emplace_back(Figure{name_ + suffix, std::move(plot)}).plot;
  }
  Plot& add_curve_plot(const std::string& suffix, const std::string& title) {
    const bool counts = group_.text("axis") == "neighbours";
    return add(suffix, {title, counts ? "number of neighbours" : with_units(results_, "r"),
                        with_units(results_, group_.text("label"), static_cast<int>(group_.number("length_power")))});
  }

  void curves() {
    const Values r = group_["r"].read();
    const bool several = results_.replicates() > 1;
    const std::string band =
        fmt::format("{:g}% to {:g}%", 100 * group_.number("lower_quantile"), 100 * group_.number("upper_quantile"));
    gallery_.caption =
        several ? "The mean over the replicates. A band holds their pointwise quantiles, " + band + "." : "";
    for (const Series& series : series_of(results_, most_overlaid)) {
      if (series.scenarios.size() < 2) continue;
      Plot& plot = add_curve_plot(fmt::format("-overlay-{}", series.scenarios[0]), titled(name_, series.shared));
      for (std::size_t i = 0; i < series.scenarios.size(); ++i) {
        const std::string colour =
            parse_number(series.values[i]) ? ordered_colour(i, series.scenarios.size()) : distinct_colour(i);
        plot.line(r, row("mean", series.scenarios[i]), colour,
                  series.variable.empty() ? series.values[i] : series.variable + " = " + series.values[i]);
      }
    }
    for (std::size_t scenario = 0; scenario < std::min(results_.scenarios(), most_panels); ++scenario) {
      Plot& plot = add_curve_plot(fmt::format("-{}", scenario), titled(name_, results_.label(scenario)));
      if (several) plot.band(r, row("lower", scenario), row("upper", scenario), distinct_colour(0), band);
      const Values theory = row("theory", scenario);
      const Values mean = row("mean", scenario);
      plot.line(r, mean, distinct_colour(0), several ? "mean" : "");
      const Values pooled = row("pooled", scenario);
      if (several && differ(mean, pooled)) plot.line(r, pooled, distinct_colour(2), "pooled", "2 2");
      if (any_defined(theory)) plot.line(r, theory, distinct_colour(1), "theory", "6 3");
    }
  }

  /// Whether two curves would be seen apart.
  static bool differ(const Values& a, const Values& b) {
    double gap = 0;
    double size = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
      gap = std::fmax(gap, std::abs(a[i] - b[i]));
      size = std::fmax(size, std::abs(a[i]));
    }
    return gap > 0.05 * size;
  }

  void histograms() {
    Values counts = group_["r"].read();
    const Values means = group_["mean"].read();
    std::size_t used = 1;  // one axis for all, cut where no bar would show
    for (std::size_t i = 0; i < means.size(); ++i)
      used = means[i] > 5e-4 ? std::max(used, i % counts.size() + 2) : used;
    counts.resize(std::min(used, counts.size()));
    gallery_.caption = "The share of points with each number of neighbours, averaged over the replicates.";
    for (std::size_t scenario = 0; scenario < std::min(results_.scenarios(), most_panels); ++scenario) {
      add_curve_plot(fmt::format("-{}", scenario), titled(name_, results_.label(scenario)))
          .bars(counts, row("mean", scenario), distinct_colour(0), "");
    }
  }

  void envelopes() {
    const Values r = group_["r"].read();
    const std::string method = group_.text("method");
    const std::string coverage = fmt::format("{:g}% {} envelope", 100 * (1 - group_.number("level")),
                                             method == "pointwise" ? "pointwise" : "global");
    gallery_.caption += fmt::format("{} against {}, with {} simulations.{}{}", group_.text("label"),
                                    group_.text("against"), group_.text("simulations"),
                                    results_.is_simulated() ? " Envelopes are of each scenario's first replicate." : "",
                                    group_.number("conservative") != 0 ? " A test against a fit is conservative." : "");
    for (const Panel& panel : panels_of(results_)) {
      const auto own = [&](const char* dataset) {
        return replicate_slice(group_[dataset], panel.scenario, panel.replicate);
      };
      const double p = own("p_value")[0];
      const std::string verdict = own("status")[0] != 0 ? ", no test made"
                                  : std::isnan(p)       ? ""
                                                        : ", p = " + short_number(p);
      Plot& plot = add_curve_plot(panel.suffix, titled(name_, panel.label) + verdict);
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

  void power() {
    gallery_.caption = "Rejection rates, with bars of two standard errors. ";
    for (const Series& series : series_of(results_, 50)) {
      Plot& plot = add(fmt::format("-power-{}", series.scenarios[0]),
                       {titled(name_ + " power", series.shared), axis_of(series), "rejection rate"});
      const Values x = place_series(series, plot, true);
      std::array<Values, 3> rates;
      for (const std::size_t scenario : series.scenarios) {
        const Cell rate = rejection_rate(row("p_value", scenario), group_.number("level"));
        for (int k = 0; k < 3; ++k) rates.at(k).push_back(std::clamp(rate.value + 2 * (k - 1) * rate.second, 0.0, 1.0));
      }
      plot.line(x, Values(x.size(), group_.number("level")), "#555555", "level", "5 3");
      plot.strokes(x, rates[0], rates[2], distinct_colour(0));
      plot.line(x, rates[1], distinct_colour(0), "");
      plot.markers(x, rates[1], distinct_colour(0), "rejection rate");
      plot.include_y(0);
      plot.include_y(1);
    }
  }

  void distributions() {
    gallery_.caption =
        "Estimates of " + group_.text("model") + ": boxes span the middle half, and whiskers the middle 95%.";
    const Names parameters = group_["parameter"].read_texts();
    constexpr std::array levels{0.025, 0.25, 0.5, 0.75, 0.975};
    for (const Series& series : series_of(results_, 12)) {
      std::vector<std::array<Values, levels.size() + 1>> boxes(parameters.size());  // the quantiles, then the truth
      for (const std::size_t scenario : series.scenarios) {
        const Values estimates = row("estimate", scenario);
        const Values status = row("status", scenario);
        for (std::size_t k = 0; k < parameters.size(); ++k) {
          Values values;
          for (std::size_t i = 0; i < status.size(); ++i) {
            if (has_estimate(status[i]) && !std::isnan(estimates[i * parameters.size() + k]))
              values.push_back(estimates[i * parameters.size() + k]);
          }
          for (std::size_t q = 0; q < levels.size(); ++q) boxes[k].at(q).push_back(quantile(values, levels.at(q)));
          boxes[k].back().push_back(row("truth", scenario)[k]);
        }
      }
      for (std::size_t k = 0; k < parameters.size(); ++k) {
        Plot& plot = add(fmt::format("-{}-{}", parameters[k], series.scenarios[0]),
                         {titled(name_, series.shared), axis_of(series), "estimate of " + parameters[k]});
        const Values x = place_series(series, plot, false);
        plot.strokes(x, boxes[k][0], boxes[k][4], distinct_colour(0));
        plot.strokes(x, boxes[k][1], boxes[k][3], "#9ecae9", 18, "middle half");
        plot.markers(x, boxes[k][2], distinct_colour(0), "median", 2);
        if (any_defined(boxes[k].back())) plot.markers(x, boxes[k].back(), distinct_colour(1), "truth", 3, 3);
      }
    }
  }

  const Results& results_;
  const std::string& name_;
  h5::Node group_;
  Gallery gallery_;
};

}  // namespace

Gallery pattern_figures(const Results& results) {
  Gallery gallery{"Patterns", results.is_simulated() ? "The first replicate of each scenario." : ""};
  const std::vector<Panel> panels = panels_of(results);
  const std::size_t most =
      std::clamp<std::size_t>(points_in_all_panels / std::min<std::size_t>(panels.size(), 24), 1000, 10'000);
  for (const Panel& panel : panels) {
    std::optional<Pattern> pattern = results.pattern(panel.scenario, panel.replicate);
    if (!pattern) continue;
    std::string count = counted(std::ssize(*pattern), "point");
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
    for (const auto& [type, own] : by_type) {
      const int style = std::max(type, 0);
      const bool has_discs = results.has_radii() && own[2][0] >= 0;
      if (has_discs) plot.discs(own[0], own[1], own[2], distinct_colour(style));
      const bool named = type >= 0 && !results.types().empty() && by_type.size() <= 35;
      plot.markers(own[0], own[1], distinct_colour(style), named ? results.types().at(type) : "", style,
                   has_discs ? size / 2 : size);
    }
    gallery.figures.push_back({"pattern" + panel.suffix, std::move(plot)});
  }
  return gallery;
}

Gallery analysis_figures(const Results& results, const std::string& name) {
  return AnalysisFigures(results, name).build();
}

Gallery mixing_figures(const Results& results) {
  Gallery gallery{"Mixing",
                  "The mean change of three statistics over the second half of the chains, in standard errors. In "
                  "equilibrium they stay near the band."};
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
    Plot plot(titled("drift", series.shared), axis_of(series), "change (standard errors)");
    const Values x = place_series(series, plot, false);
    plot.band({-0.5, x.back() + 0.5}, {-2, -2}, {2, 2}, "#555555", "±2");
    for (int k = 0; k < 3; ++k) {
      if (any_defined(scores.at(k))) plot.markers(x, scores.at(k), distinct_colour(k), names.at(k), k, 3.2);
    }
    plot.include_y(-4);
    plot.include_y(4);
    gallery.figures.push_back({fmt::format("mixing-{}", series.scenarios[0]), std::move(plot)});
  }
  return gallery;
}

}  // namespace stipple
