// The tables and figures of fits.
#include <fmt/format.h>

#include <numeric>

#include "fits/fit.hpp"
#include "report/interaction_figures.hpp"
#include "report/series.hpp"
#include "report/views.hpp"

namespace stipple {
namespace {

constexpr const char* included_note =
    "Means include the fits that have an estimate: converged, boundary and no_density.";

/// One scenario's fits of one analysis.
struct Fits : FitValues {
  Names parameters;
  Measures measures;

  Fits(const Results& results, const h5::Node& group, std::size_t scenario)
      : FitValues(stored_fits(group, scenario)),
        parameters(group["parameter"].read_texts()),
        measures(stored_fit_measures(results, group, scenario)) {}

  double at(const std::string& name, std::size_t k) const { return measures.at(name)[k]; }
  double median(std::size_t k) const { return at("median", k); }

  /// Mean (sd), bias, RMSE, coverage, and how many fits and intervals they rest on.
  Row compare(std::size_t k) const {
    return {number(at("mean", k), at("sd", k)),
            number(at("bias", k), at(std::isnan(at("bias", k)) ? "mean_error" : "bias_error", k)),
            number(at("rmse", k), at("rmse_error", k)),
            number(at("coverage", k), at("coverage_error", k)),
            number(at("fits", k)),
            number(at("intervals", k))};
  }

  /// Says so if the fits at a boundary make much of the RMSE, or of the sd where there is no truth.
  std::string boundary_note(std::size_t k) const {
    const Values values = estimates_of(k);
    const double centre = std::isnan(truth[k]) ? median(k) : truth[k];
    std::array<Moments, 2> squared;  // of all, and of those that are not at a boundary
    for (std::size_t i = 0; i < values.size(); ++i) {
      squared[0].add(square(values[i] - centre));
      if (status[i] != static_cast<double>(FitStatus::boundary)) squared[1].add(square(values[i] - centre));
    }
    if (squared[1].count() < 3 || !(squared[0].mean() > 2 * squared[1].mean())) return "";
    return fmt::format(
        "the mean, sd and RMSE of {} rest on the {:.0f} of {:.0f} fits that stop at a boundary, such as the limit of a "
        "search. The median is {}{}.",
        parameters[k], squared[0].count() - squared[1].count(), squared[0].count(), short_number(median(k)),
        std::isnan(truth[k]) ? "" : ", and the others' RMSE is " + short_number(std::sqrt(squared[1].mean())));
  }
};

void note_boundaries(const TableMaker& maker, const Names& names, Table& table) {
  constexpr std::size_t most = 6;
  std::size_t found = 0;
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name : names) {
      const Fits fits(maker.results, maker.results.analysis(name), scenario);
      for (std::size_t k = 0; k < fits.parameters.size(); ++k) {
        const std::string note = fits.boundary_note(k);
        if (!note.empty() && ++found <= most)
          table.notes.push_back(fmt::format("In {}, {}", titled(name, maker.results.label(scenario)), note));
      }
    }
  }
  if (found > most) table.notes.push_back(fmt::format("So do those of {} more rows.", found - most));
}

Table each_fit(const TableMaker& maker, const Names& names) {
  Table table = maker.start("fits", "Estimates", true,
                            {{"analysis"},
                             {"parameter"},
                             {"truth", Heading::Style::number},
                             {"estimate", Heading::Style::with_error},
                             {"lower", Heading::Style::number},
                             {"upper", Heading::Style::number},
                             {"mc error", Heading::Style::number},
                             {"status"}});
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name : names) {
      const Fits fits(maker.results, maker.results.analysis(name), scenario);
      const h5::Node group = maker.results.analysis(name);
      const auto slice = [&](const char* dataset) {
        return group.has(dataset) ? scenario_slice(group[dataset], scenario) : Values{};
      };
      const Values noise = slice("mc_error");
      const Values logs = slice("log_estimate");
      const Values log_errors = slice("log_std_error");
      for (std::size_t at = 0; at < fits.estimate.size(); ++at) {
        const std::size_t replicate = at / fits.parameters.size();
        const std::size_t k = at % fits.parameters.size();
        // An estimate that a double cannot hold is shown as its logarithm.
        const bool as_log = std::isnan(fits.estimate[at]) && !logs.empty() && !std::isnan(logs[at]);
        const std::string parameter = (as_log ? "log " : "") + fits.parameters[k];
        const Cell estimate = as_log ? number(logs[at], log_errors[at]) : number(fits.estimate[at], fits.error[at]);
        const auto [low, high] = as_log ? interval_of(estimate.value, estimate.second, false)
                                        : std::pair(fits.at("lower", at), fits.at("upper", at));
        const double status = fits.status[replicate];
        maker.add_row(table, scenario, replicate,
                      {{name},
                       {parameter},
                       number(as_log ? std::log(fits.truth[k]) : fits.truth[k]),
                       estimate,
                       number(low),
                       number(high),
                       number(noise[at]),
                       {status < 0 ? "not done" : fit_status_names().at(static_cast<std::size_t>(status))}});
      }
    }
  }
  explain_column(table, "lower", "± gives the standard error; lower and upper bound a 95% interval.");
  explain_column(table, "mc error", "`mc error` is the standard error that the fit's own simulations add.");
  return table;
}

Table compared_fits(const TableMaker& maker, const Names& names) {
  Table table = maker.start("fits", "Estimators", false,
                            {{"analysis"},
                             {"parameter"},
                             {"truth", Heading::Style::number},
                             {"mean", Heading::Style::with_sd},
                             {"bias", Heading::Style::with_error},
                             {"rmse", Heading::Style::with_error},
                             {"coverage", Heading::Style::with_error},
                             {"fits", Heading::Style::count},
                             {"intervals", Heading::Style::count}});
  for (const std::string& status : fit_status_names()) table.headings.push_back({status, Heading::Style::count});
  // In CSV a column keeps its place, so the median comes last there.
  const std::ptrdiff_t after_median = maker.options.for_csv ? 0 : std::ssize(fit_status_names()) + 5;
  table.headings.insert(table.headings.end() - after_median, {"median", Heading::Style::number});
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (const std::string& name : names) {
      const Fits fits(maker.results, maker.results.analysis(name), scenario);
      for (std::size_t k = 0; k < fits.parameters.size(); ++k) {
        Row& row = maker.add_row(table, scenario, {}, {{name}, {fits.parameters[k]}, number(fits.truth[k])});
        append(row, fits.compare(k));
        for (std::size_t status = 0; status < fit_status_names().size(); ++status) {
          row.push_back(number(static_cast<double>(std::ranges::count(fits.status, static_cast<double>(status)))));
        }
        row.insert(row.end() - after_median, number(fits.median(k)));
      }
    }
  }
  table.notes = {included_note};
  explain_column(table, "bias",
                 maker.results.drawn().empty()
                     ? "± gives Monte Carlo standard errors; that of the bias is also that of the mean."
                     : "± gives Monte Carlo standard errors. Where the truth is drawn, each fit is measured against "
                       "its own, also for the sd.");
  explain_column(table, "coverage",
                 "Coverage is of 95% intervals. A fit that has an estimate but no interval counts as a miss.");
  maker.note_chains(table);
  note_boundaries(maker, names, table);
  return table;
}

/// A row for each parameter and a column for each estimator, as in Hogmander and Sarkka's tables.
Table compact_fits(const TableMaker& maker, const Names& names) {
  std::vector<Heading> headings{{"parameter"}, {"truth", Heading::Style::number}};
  for (const std::string& name : names) headings.push_back({name, Heading::Style::with_sd});
  Table table = maker.start("fits", "Estimators", false, headings);
  std::vector<std::size_t> statuses(fit_status_names().size());
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    Names parameters;
    const std::size_t first = table.rows.size();
    for (std::size_t column = 0; column < names.size(); ++column) {
      const Fits fits(maker.results, maker.results.analysis(names[column]), scenario);
      for (std::size_t status = 0; status < statuses.size(); ++status)
        statuses[status] += std::ranges::count(fits.status, static_cast<double>(status));
      for (std::size_t k = 0; k < fits.parameters.size(); ++k) {
        if (index_of(parameters, fits.parameters[k]) < 0) {
          parameters.push_back(fits.parameters[k]);
          maker.add_row(table, scenario, {}, {{fits.parameters[k]}}).resize(table.headings.size());
        }
        const auto cells = table.rows[first + index_of(parameters, fits.parameters[k])].end() - std::ssize(names);
        if (!std::isnan(fits.truth[k])) cells[-1] = number(fits.truth[k]);
        cells[static_cast<std::ptrdiff_t>(column)] = fits.compare(k)[0];
      }
    }
  }
  Names counts;
  for (std::size_t status = 0; status < statuses.size(); ++status) {
    if (statuses[status] > 0) counts.push_back(fmt::format("{} {}", statuses[status], fit_status_names()[status]));
  }
  table.notes = {included_note, "Fits by status: " + join(counts) + "."};
  note_boundaries(maker, names, table);
  return table;
}

Table likelihood_table(const TableMaker& maker, const Names& names) {
  Table table = maker.start("likelihoods", "Poisson likelihoods", true, {{"analysis"}, {"log likelihood"}, {"AIC"}});
  for (std::size_t scenario = 0; scenario < maker.results.scenarios(); ++scenario) {
    for (std::size_t replicate = 0; replicate < maker.results.replicates(); ++replicate) {
      for (const std::string& name : names) {
        // Differences of a few units matter, so the decimals are fixed.
        const auto cell = [&](const char* dataset) {
          const double value = replicate_slice(maker.results.analysis(name)[dataset], scenario, replicate)[0];
          return Cell{std::isnan(value) ? "" : fmt::format("{:.1f}", value)};
        };
        maker.add_row(table, scenario, replicate, {{name}, cell("log_likelihood"), cell("aic")});
      }
    }
  }
  table.notes.emplace_back(
      "A lower AIC is better. It takes the points as independent, so under clustering it favours too many terms.");
  return table;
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

/// With no sweep to put on the x axis, gamma[A,A], gamma[A,B], ... share it.
void draw_side_by_side(FigureMaker& maker, const Names& parameters) {
  const auto stem = [&](std::size_t k) { return parameters[k].substr(0, parameters[k].find('[')); };
  for (std::size_t k = 0; k < parameters.size();) {
    const std::string shared = stem(k);
    Boxes boxes;
    Names names;
    for (; k < parameters.size() && stem(k) == shared && names.size() < 12; ++k) {
      boxes.add(maker.group, 0, k);
      names.push_back(parameters[k]);
    }
    boxes.draw(
        maker.add("-" + shared + "-0", {titled(maker.name, maker.results.label(0)), "", "estimate of " + shared}),
        names);
  }
}

void draw_distributions(FigureMaker& maker) {
  maker.gallery.caption =
      "Estimates of " + maker.group.text("model") + ": boxes span the middle half, and whiskers the middle 95%.";
  const Names parameters = maker.group["parameter"].read_texts();
  if (maker.results.scenarios() == 1) {
    draw_side_by_side(maker, parameters);
    return;
  }
  for (const Series& series : series_of(maker.results, 12)) {
    for (std::size_t k = 0; k < parameters.size(); ++k) {
      Boxes boxes;
      for (const std::size_t scenario : series.scenarios) boxes.add(maker.group, scenario, k);
      boxes.draw(maker.add(fmt::format("-{}-{}", parameters[k], series.scenarios[0]),
                           {titled(maker.name, series.shared), series.axis, "estimate of " + parameters[k]}),
                 series.values);
    }
  }
}

/// Each pattern's estimate of each coefficient with its interval, in the order of the estimates.
void draw_coefficients(FigureMaker& maker, std::size_t scenario) {
  constexpr std::size_t each = 20;
  const Fits fits(maker.results, maker.group, scenario);
  for (std::size_t k = 0; k < fits.parameters.size(); ++k) {
    if (fits.logarithmic[k] != 0) continue;
    std::vector<std::pair<double, std::size_t>> order;
    for (std::size_t i = 0; i < fits.status.size(); ++i) {
      const double estimate = fits.estimate[i * fits.parameters.size() + k];
      if (has_estimate(fits.status[i]) && !std::isnan(estimate)) order.emplace_back(estimate, i);
    }
    std::ranges::sort(order);
    for (std::size_t first = 0; first < order.size() && maker.gallery.figures.size() < most_panels; first += each) {
      Names names;
      std::array<Values, 4> series;  // x, the estimate, and its interval
      for (const auto& [estimate, i] : std::span(order).subspan(first, std::min(each, order.size() - first))) {
        const std::size_t at = i * fits.parameters.size() + k;
        const std::array values{static_cast<double>(names.size()), estimate, fits.at("lower", at),
                                fits.at("upper", at)};
        for (std::size_t s = 0; s < series.size(); ++s) series.at(s).push_back(values.at(s));
        names.push_back(maker.results.pattern_name(scenario, i));
      }
      Plot& plot = maker.add(fmt::format("-{}-{}-patterns-{}", fits.parameters[k], scenario, first / each),
                             {titled(maker.name, maker.results.label(scenario)), "", fits.parameters[k]});
      plot.categories(names);
      plot.rule(0, "");
      plot.strokes(series[0], series[2], series[3], distinct_colour(0), 1.2, "95% interval");
      plot.markers(series[0], series[1], distinct_colour(0), "estimate");
    }
  }
}

}  // namespace

View fit_view() {
  const auto tables = [](const TableMaker& maker, const Names& names) {
    if (maker.options.compact) return std::vector{compact_fits(maker, names)};
    std::array<Names, 2> sorted;  // those whose patterns get a row each, and the others
    for (const std::string& name : names) {
      const bool has_truth =
          maker.results.replicates() > 1 && maker.results.analysis(name).has_attribute("has_given_truth");
      sorted.at(maker.one_by_one() && !has_truth ? 0 : 1).push_back(name);
    }
    std::vector<Table> result;
    if (!sorted[1].empty()) result.push_back(compared_fits(maker, sorted[1]));
    if (!sorted[0].empty()) result.push_back(each_fit(maker, sorted[0]));
    Names poisson = sorted[0];
    std::erase_if(poisson, [&](const std::string& name) { return !maker.results.analysis(name).has("aic"); });
    if (!poisson.empty() && !maker.options.for_csv) result.push_back(likelihood_table(maker, poisson));
    return result;
  };
  const auto figures = [](const Results& results, const std::string& name, const Names& /*chosen*/) {
    FigureMaker maker(results, name);
    for (std::size_t s = 0; s < results.scenarios() && results.replicates() > 1 && !results.is_simulated(); ++s)
      draw_coefficients(maker, s);
    const bool has_coefficients = !maker.gallery.figures.empty();
    if (results.replicates() > 1) draw_distributions(maker);
    if (has_coefficients)
      maker.gallery.caption += " Each pattern's coefficients come first, in the order of their size.";
    draw_interactions(maker);
    return std::move(maker.gallery);
  };
  return {"fit", tables, figures};
}

}  // namespace stipple
