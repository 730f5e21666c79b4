#include "report/figures.hpp"

#include <fmt/core.h>

#include <numeric>

#include "report/result_tables.hpp"
#include "report/series.hpp"

namespace stipple {
namespace {

/// The bounds of Wilson's 95% interval, which has a width even where the rate is 0 or 1.
std::pair<double, double> wilson_interval(double rate, double count) {
  const double prior = square(1.96) / count;
  const double half = std::sqrt(prior * (rate * (1 - rate) + prior / 4));
  return {(rate + prior / 2 - half) / (1 + prior), (rate + prior / 2 + half) / (1 + prior)};
}

/// Box plots of estimates, side by side.
class Boxes {
 public:
  void add(const h5::Node& fit, std::size_t scenario, std::size_t parameter) {
    const Values estimates = scenario_slice(fit["estimate"], scenario);
    const Values status = scenario_slice(fit["status"], scenario);
    const Values truth = scenario_slice(fit["truth"], scenario);
    Values values;
    for (std::size_t i = 0; i < status.size(); ++i) {
      const double estimate = estimates[i * truth.size() + parameter];
      if (has_estimate(status[i]) && !std::isnan(estimate)) values.push_back(estimate);
    }
    for (std::size_t q = 0; q < levels.size(); ++q) quantiles_.at(q).push_back(quantile(values, levels.at(q)));
    truth_.push_back(truth[parameter]);
  }

  void draw(Plot& plot, const Names& names) const {
    Values x(names.size());
    std::iota(x.begin(), x.end(), 0);
    plot.categories(names);
    plot.strokes(x, quantiles_[0], quantiles_[4], distinct_colour(0));
    plot.strokes(x, quantiles_[1], quantiles_[3], "#9ecae9", 18, "middle half");
    plot.markers(x, quantiles_[2], distinct_colour(0), "median", 2, 4);
    if (any_defined(truth_)) plot.markers(x, truth_, distinct_colour(1), "truth", 3, 2.8);
  }

 private:
  static constexpr std::array levels{0.025, 0.25, 0.5, 0.75, 0.975};
  std::array<Values, levels.size()> quantiles_;
  Values truth_;
};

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
    overlays(r);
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

  /// Numbers run along a colour scale, of which the legend names a few; other values get a style each.
  void overlays(const Values& r) {
    std::vector<Series> all = series_of(results_, most_panels);
    const bool graded = std::ranges::all_of(all, &Series::is_numeric);
    if (!graded) all = series_of(results_, 14);
    for (const Series& series : all) {
      const std::size_t count = series.scenarios.size();
      if (count < 2) continue;
      Plot& plot = add_curve_plot(fmt::format("-overlay-{}", series.scenarios[0]),
                                  titled(name_ + " by " + series.axis, series.shared));
      const std::size_t stride = graded ? 1 + (count - 1) / 10 : 1;
      for (std::size_t i = 0; i < count; ++i) {
        plot.line(r, row("mean", series.scenarios[i]), graded ? ordered_colour(i, count) : distinct_colour(i),
                  i % stride == 0 || i + 1 == count ? series.values[i] : "", graded || i < 7 ? "" : "4 2");
      }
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
    std::size_t used = 1;  // the same axes for all, cut where no bar would show
    double tallest = 0;
    for (std::size_t i = 0; i < means.size(); ++i) {
      used = means[i] > 5e-4 ? std::max(used, i % counts.size() + 2) : used;
      tallest = std::fmax(tallest, means[i]);
    }
    counts.resize(std::min(used, counts.size()));
    gallery_.caption = "The share of points with each number of neighbours";
    gallery_.caption += results_.replicates() > 1 ? ", averaged over the replicates." : ".";
    for (std::size_t scenario = 0; scenario < std::min(results_.scenarios(), most_panels); ++scenario) {
      Plot& plot = add_curve_plot(fmt::format("-{}", scenario), titled(name_, results_.label(scenario)));
      plot.bars(counts, row("mean", scenario), distinct_colour(0), "");
      plot.include_y(tallest);
    }
  }

  /// A figure may stand alone, so its title names the null.
  std::string test_title() const {
    const std::string against = group_.text("against");
    return (against == name_ ? "Test" : name_) + " against " + against;
  }

  void envelopes() {
    const Values r = group_["r"].read();
    const std::string method = group_.text("method");
    const std::string coverage = fmt::format("{:g}% {} envelope", 100 * (1 - group_.number("level")),
                                             method == "pointwise" ? "pointwise" : "global");
    gallery_.caption += fmt::format(
        "{} against {}, with {} simulations.{}{}", group_.text("label"), group_.text("against"),
        group_.text("simulations"),
        results_.is_simulated() && results_.replicates() > 1 ? " Envelopes are of the first replicate." : "",
        group_.number("conservative") != 0 ? " A test against a fit is conservative." : "");
    for (const Panel& panel : panels_of(results_)) {
      const auto own = [&](const char* dataset) {
        return replicate_slice(group_[dataset], panel.scenario, panel.replicate);
      };
      const double p = own("p_value")[0];
      const std::string verdict = own("status")[0] != 0 ? ", no test made"
                                  : std::isnan(p)       ? ""
                                                        : ", p = " + short_number(p);
      Plot& plot = add_curve_plot(panel.suffix, titled(test_title(), panel.label) + verdict);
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
    gallery_.caption = "Rejection rates, with Wilson's 95% intervals. ";
    const double level = group_.number("level");
    for (const Series& series : series_of(results_, 50)) {
      Plot& plot = add(fmt::format("-power-{}", series.scenarios[0]),
                       {titled(test_title(), series.shared), series.axis, "rejection rate"});
      const Values x = series.place(plot, series.is_ordered());
      Values rates;
      Values lower;
      Values upper;
      for (const std::size_t scenario : series.scenarios) {
        const Values p = row("p_value", scenario);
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

  void distributions() {
    gallery_.caption =
        "Estimates of " + group_.text("model") + ": boxes span the middle half, and whiskers the middle 95%.";
    const Names parameters = group_["parameter"].read_texts();
    if (results_.scenarios() == 1) {
      parameters_side_by_side(parameters);
      return;
    }
    for (const Series& series : series_of(results_, 12)) {
      for (std::size_t k = 0; k < parameters.size(); ++k) {
        Boxes boxes;
        for (const std::size_t scenario : series.scenarios) boxes.add(group_, scenario, k);
        boxes.draw(add(fmt::format("-{}-{}", parameters[k], series.scenarios[0]),
                       {titled(name_, series.shared), series.axis, "estimate of " + parameters[k]}),
                   series.values);
      }
    }
  }

  /// With no sweep to put on the x axis, gamma[A,A], gamma[A,B], ... share it.
  void parameters_side_by_side(const Names& parameters) {
    const auto stem = [&](std::size_t k) { return parameters[k].substr(0, parameters[k].find('[')); };
    for (std::size_t k = 0; k < parameters.size();) {
      const std::string shared = stem(k);
      Boxes boxes;
      Names names;
      for (; k < parameters.size() && stem(k) == shared && names.size() < 12; ++k) {
        boxes.add(group_, 0, k);
        names.push_back(parameters[k]);
      }
      boxes.draw(add("-" + shared + "-0", {titled(name_, results_.label(0)), "", "estimate of " + shared}), names);
    }
  }

  const Results& results_;
  const std::string& name_;
  h5::Node group_;
  Gallery gallery_;
};

}  // namespace

Gallery analysis_figures(const Results& results, const std::string& name) {
  return AnalysisFigures(results, name).build();
}

}  // namespace stipple
