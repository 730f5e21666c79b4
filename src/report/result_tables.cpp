#include "report/result_tables.hpp"

#include <fmt/core.h>

#include "fits/fit.hpp"

namespace stipple {
namespace {

using Style = Heading::Style;
using Row = std::vector<Cell>;

constexpr double normal_quantile = 1.959963984540054;

Cell number(double value, double second = undefined) { return {"", value, second}; }

Cell proportion(const Moments& hits) {
  return number(hits.mean(), std::sqrt(hits.mean() * (1 - hits.mean()) / hits.count()));
}

/// A 95% interval; on the log scale for a positive parameter, where the estimate is nearer to normal.
std::pair<double, double> interval(const std::string& parameter, double estimate, double error) {
  if (parameter.starts_with("trend")) return {estimate - normal_quantile * error, estimate + normal_quantile * error};
  const double factor = std::exp(normal_quantile * error / estimate);
  return {estimate / factor, estimate * factor};
}

/// One scenario's fits of one analysis.
struct Fits {
  Names parameters;
  std::vector<double> estimate;
  std::vector<double> error;
  std::vector<double> status;
  std::vector<double> truth;

  Fits(const h5::Node& group, std::size_t scenario)
      : parameters(group["parameter"].read_texts()),
        estimate(scenario_slice(group["estimate"], scenario)),
        error(scenario_slice(group["std_error"], scenario)),
        status(scenario_slice(group["status"], scenario)),
        truth(scenario_slice(group["truth"], scenario)) {}

  /// Mean (sd), bias, RMSE, coverage, and how many fits and intervals they rest on.
  Row compare(std::size_t k) const {
    Moments values;
    Moments squared;
    Moments covered;
    Moments intervals;
    for (std::size_t i = 0; i < status.size(); ++i) {
      if (!has_estimate(status[i])) continue;
      const double value = estimate[i * parameters.size() + k];
      values.add(value);
      squared.add(square(value - truth[k]));
      const auto [low, high] = interval(parameters[k], value, error[i * parameters.size() + k]);
      intervals.add(low);
      if (!std::isnan(low + truth[k])) covered.add(low <= truth[k] && truth[k] <= high ? 1 : 0);
    }
    const double rmse = std::sqrt(squared.mean());
    return {number(values.mean(), values.sd()),
            number(values.mean() - truth[k], values.standard_error()),
            number(rmse, squared.standard_error() / (2 * rmse)),
            proportion(covered),
            number(values.count()),
            number(intervals.count())};
  }
};

class Builder {
 public:
  Builder(const Results& results, const TableOptions& options)
      : results_(results), options_(options), one_by_one_(!results.is_simulated() || results.replicates() == 1) {}

  std::vector<Table> build() const {
    std::vector<Table> tables;
    if (options_.analyses.empty()) tables.push_back(patterns());
    for (const std::string& name : chosen("summary")) tables.push_back(summary(name));
    if (!chosen("fit").empty())
      tables.push_back(one_by_one_ && !options_.compact ? each_fit()
                       : options_.compact               ? compact_fits()
                                                        : compared_fits());
    if (!chosen("test").empty()) tables.push_back(tests());
    for (Table& table : tables) {
      if (!options_.for_csv) drop_empty_columns(table);
      if (const std::string note = results_.partial_note(); !note.empty()) table.notes.push_back(note);
    }
    return tables;
  }

 private:
  Names chosen(std::string_view kind) const {
    Names names = results_.analyses(kind);
    if (!options_.analyses.empty())
      std::erase_if(names, [&](const std::string& name) { return index_of(options_.analyses, name) < 0; });
    return names;
  }

  bool names_patterns() const { return !results_.is_simulated() && results_.replicates() > 1; }

  /// Every table starts with the sweep's variables, and some with the pattern's name.
  Table start(std::string kind, std::string title, bool by_pattern, const std::vector<Heading>& headings) const {
    Table table{std::move(kind), std::move(title)};
    if (options_.for_csv) table.headings.push_back({"scenario", Style::count});
    for (const std::string& variable : results_.variables()) table.headings.push_back({variable, Style::text, true});
    if (by_pattern && names_patterns()) table.headings.push_back({"pattern"});
    append(table.headings, headings);
    return table;
  }

  Row& add_row(Table& table, std::size_t scenario, std::optional<std::size_t> replicate, const Row& cells) const {
    Row& row = table.rows.emplace_back();
    if (options_.for_csv) row.push_back(number(static_cast<double>(scenario)));
    for (const std::string& value : results_.values(scenario))
      row.push_back({options_.for_csv ? value : excerpt(value)});
    if (replicate && names_patterns()) row.push_back({results_.pattern_name(scenario, *replicate)});
    append(row, cells);
    return row;
  }

  /// Adds a note about a column, if that has any number to show.
  static void explain(Table& table, std::string_view column, const char* note) {
    const auto k = static_cast<std::size_t>(
        std::ranges::find_if(table.headings,
                             [&](const Heading& heading) { return !heading.is_variable && heading.name == column; }) -
        table.headings.begin());
    if (k < table.headings.size() &&
        std::ranges::any_of(table.rows, [&](const Row& row) { return !std::isnan(row[k].value); }))
      table.notes.emplace_back(note);
  }

  static void drop_empty_columns(Table& table) {
    for (std::size_t k = table.headings.size(); k-- > 0;) {
      Heading& heading = table.headings[k];
      const auto all = [&](auto test) {
        return std::ranges::all_of(table.rows, [&](const Row& row) { return test(row[k]); });
      };
      if (heading.style == Style::with_sd && all([](const Cell& cell) { return std::isnan(cell.second); }))
        heading.style = Style::number;
      const bool optional_count =
          heading.style == Style::count && heading.name != "converged" && heading.name != "patterns";
      const bool says_nothing = all([&](const Cell& cell) {
        return cell.text.empty() && (std::isnan(cell.value) || (optional_count && cell.value == 0));
      });
      if (!says_nothing || heading.name.starts_with("r = ") || table.rows.empty()) continue;
      table.headings.erase(table.headings.begin() + static_cast<std::ptrdiff_t>(k));
      for (Row& row : table.rows) row.erase(row.begin() + static_cast<std::ptrdiff_t>(k));
    }
  }

  Table patterns() const {
    Table table = start("patterns", "Patterns", false,
                        {{"patterns", Style::count},
                         {"points", Style::with_sd},
                         {"acceptance", Style::number},
                         {"dropped", Style::count}});
    const h5::Node group = results_.file()["patterns"];
    for (std::size_t scenario = 0; scenario < results_.scenarios(); ++scenario) {
      const auto moments = [&](const char* name) {
        Moments result;
        for (const double value : group.has(name) ? scenario_slice(group[name], scenario) : std::vector<double>{}) {
          if (value >= 0) result.add(value);
        }
        return result;
      };
      const Moments points = moments("count");
      add_row(table, scenario, {},
              {number(points.count()), number(points.mean(), points.sd()), number(moments("acceptance").mean()),
               number(points.count() * (moments("dropped_missing").mean() + moments("dropped_outside").mean()))});
    }
    return table;
  }

  Table summary(const std::string& name) const {
    const h5::Node group = results_.analysis(name);
    const std::vector<double> r = group["r"].read();
    const bool counts = group.text("axis") == "neighbours";
    const std::size_t last = counts ? std::min<std::size_t>(r.size() - 1, 5) : r.size() - 1;
    std::vector<std::size_t> shown;
    for (std::size_t k = r[0] == 0 && !counts && last > 0 ? 1 : 0; k <= 5; ++k) shown.push_back((last * k + 4) / 5);
    shown.erase(std::unique(shown.begin(), shown.end()), shown.end());
    std::vector<Heading> headings;
    headings.reserve(shown.size());
    for (const std::size_t i : shown)
      headings.push_back({(counts ? "t = " : "r = ") + short_number(r[i]), Style::with_sd});
    if (options_.for_csv)
      headings = {{"analysis"}, {"r", Style::number}, {"mean", Style::with_sd}, {"theory", Style::number}};
    const std::string title = fmt::format("{}: {}{}{}", name, results_.replicates() > 1 ? "mean " : "",
                                          group.text("label"), counts ? " with t neighbours" : "");
    Table table = start("summaries", title, false, headings);
    for (std::size_t scenario = 0; scenario < results_.scenarios(); ++scenario) {
      const std::vector<double> mean = scenario_slice(group["mean"], scenario);
      const std::vector<double> sd = scenario_slice(group["sd"], scenario);
      if (options_.for_csv) {
        const std::vector<double> theory = scenario_slice(group["theory"], scenario);
        for (std::size_t i = 0; i < r.size(); ++i)
          add_row(table, scenario, {}, {{name}, number(r[i]), number(mean[i], sd[i]), number(theory[i])});
        continue;
      }
      Row& row = add_row(table, scenario, {}, {});
      for (const std::size_t i : shown) row.push_back(number(mean[i], sd[i]));
    }
    return table;
  }

  Table each_fit() const {
    Table table = start("fits", "Estimates", true,
                        {{"analysis"},
                         {"parameter"},
                         {"truth", Style::number},
                         {"estimate", Style::with_error},
                         {"lower", Style::number},
                         {"upper", Style::number},
                         {"mc error", Style::number},
                         {"status"}});
    for (std::size_t scenario = 0; scenario < results_.scenarios(); ++scenario) {
      for (const std::string& name : chosen("fit")) {
        const Fits fits(results_.analysis(name), scenario);
        const std::vector<double> noise = scenario_slice(results_.analysis(name)["mc_error"], scenario);
        for (std::size_t at = 0; at < fits.estimate.size(); ++at) {
          const std::size_t replicate = at / fits.parameters.size();
          const std::size_t k = at % fits.parameters.size();
          const auto [low, high] = interval(fits.parameters[k], fits.estimate[at], fits.error[at]);
          const double status = fits.status[replicate];
          add_row(table, scenario, replicate,
                  {{name},
                   {fits.parameters[k]},
                   number(fits.truth[k]),
                   number(fits.estimate[at], fits.error[at]),
                   number(low),
                   number(high),
                   number(noise[at]),
                   {status < 0 ? "not done" : fit_status_names().at(static_cast<std::size_t>(status))}});
        }
      }
    }
    explain(table, "lower", "± gives the standard error; lower and upper bound a 95% interval.");
    explain(table, "mc error", "`mc error` is the standard error that the fit's own simulations add.");
    return table;
  }

  Table compared_fits() const {
    Table table = start("fits", "Estimators", false,
                        {{"analysis"},
                         {"parameter"},
                         {"truth", Style::number},
                         {"mean", Style::with_sd},
                         {"bias", Style::with_error},
                         {"rmse", Style::with_error},
                         {"coverage", Style::with_error},
                         {"fits", Style::count},
                         {"intervals", Style::count}});
    for (const std::string& status : fit_status_names()) table.headings.push_back({status, Style::count});
    for (std::size_t scenario = 0; scenario < results_.scenarios(); ++scenario) {
      for (const std::string& name : chosen("fit")) {
        const Fits fits(results_.analysis(name), scenario);
        for (std::size_t k = 0; k < fits.parameters.size(); ++k) {
          Row& row = add_row(table, scenario, {}, {{name}, {fits.parameters[k]}, number(fits.truth[k])});
          append(row, fits.compare(k));
          for (std::size_t status = 0; status < fit_status_names().size(); ++status) {
            row.push_back(number(static_cast<double>(std::ranges::count(fits.status, static_cast<double>(status)))));
          }
        }
      }
    }
    table.notes = {included_note};
    explain(table, "bias", "± gives Monte Carlo standard errors; that of the bias is also that of the mean.");
    explain(table, "coverage", "Coverage is of 95% intervals, among the fits that have one.");
    return table;
  }

  /// A row for each parameter and a column for each estimator, as in Hogmander and Sarkka's tables.
  Table compact_fits() const {
    const Names names = chosen("fit");
    std::vector<Heading> headings{{"parameter"}, {"truth", Style::number}};
    for (const std::string& name : names) headings.push_back({name, Style::with_sd});
    Table table = start("fits", "Estimators", false, headings);
    std::vector<std::size_t> statuses(fit_status_names().size());
    for (std::size_t scenario = 0; scenario < results_.scenarios(); ++scenario) {
      Names parameters;
      const std::size_t first = table.rows.size();
      for (std::size_t column = 0; column < names.size(); ++column) {
        const Fits fits(results_.analysis(names[column]), scenario);
        for (std::size_t status = 0; status < statuses.size(); ++status)
          statuses[status] += std::ranges::count(fits.status, static_cast<double>(status));
        for (std::size_t k = 0; k < fits.parameters.size(); ++k) {
          if (index_of(parameters, fits.parameters[k]) < 0) {
            parameters.push_back(fits.parameters[k]);
            add_row(table, scenario, {}, {{fits.parameters[k]}}).resize(table.headings.size());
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
    return table;
  }

  Table tests() const {
    std::vector<Heading> headings{{"analysis"}, {"statistic"}, {"against"}, {"method"}, {"simulations"}};
    append(headings, one_by_one_ ? std::vector<Heading>{{"p value", Style::number}, {"outside", Style::number}}
                                 : std::vector<Heading>{{"level", Style::number},
                                                        {"rejection rate", Style::with_error},
                                                        {"tests", Style::count},
                                                        {"not made", Style::count}});
    Table table = start("tests", "Tests", one_by_one_, headings);
    for (std::size_t scenario = 0; scenario < results_.scenarios(); ++scenario) {
      for (const std::string& name : chosen("test")) {
        const h5::Node group = results_.analysis(name);
        const Row what{{name},
                       {group.text("label")},
                       {group.text("against")},
                       {group.text("method")},
                       {group.text("simulations")}};
        const std::vector<double> p = scenario_slice(group["p_value"], scenario);
        const std::vector<double> status = scenario_slice(group["status"], scenario);
        for (std::size_t replicate = 0; one_by_one_ && replicate < p.size(); ++replicate) {
          append(add_row(table, scenario, replicate, what),
                 Row{number(p[replicate]), number(share_outside(group, scenario, replicate))});
        }
        if (one_by_one_) continue;
        append(add_row(table, scenario, {}, what),
               Row{number(group.number("level")), rejection_rate(p, group.number("level")),
                   number(static_cast<double>(std::ranges::count(status, 0.0))),
                   number(static_cast<double>(std::ranges::count_if(status, [](double value) { return value > 0; })))});
      }
    }
    explain(table, "outside", "`outside` is the share of r at which the curve leaves the envelope.");
    explain(table, "rejection rate", "± gives the Monte Carlo standard error.");
    const auto any_test = [&](auto test) {
      return std::ranges::any_of(chosen("test"),
                                 [&](const std::string& name) { return test(results_.analysis(name)); });
    };
    if (any_test([](const h5::Node& group) { return group.number("conservative") != 0; })) {
      table.notes.emplace_back("A test against a fit is conservative, since the same pattern gave the estimates.");
    }
    if (any_test([](const h5::Node& group) { return group.text("method") == "pointwise"; })) {
      table.notes.emplace_back("Pointwise envelopes hold their level at one r only, and give no p-value.");
    }
    return table;
  }

  static double share_outside(const h5::Node& group, std::size_t scenario, std::size_t replicate) {
    const std::vector<double> observed = replicate_slice(group["observed"], scenario, replicate);
    const std::vector<double> lower = replicate_slice(group["lower"], scenario, replicate);
    const std::vector<double> upper = replicate_slice(group["upper"], scenario, replicate);
    Moments outside;
    for (std::size_t i = 0; i < observed.size(); ++i) {
      if (!std::isnan(lower[i])) outside.add(observed[i] < lower[i] || observed[i] > upper[i] ? 1 : 0);
    }
    return outside.mean();
  }

  static constexpr const char* included_note =
      "Means include the fits that have an estimate: converged, boundary and no_density.";

  const Results& results_;
  const TableOptions& options_;
  bool one_by_one_;
};

}  // namespace

std::vector<Table> result_tables(const Results& results, const TableOptions& options) {
  return Builder(results, options).build();
}

Cell rejection_rate(const std::vector<double>& p_values, double level) {
  Moments rejected;
  for (const double p : p_values) {
    if (!std::isnan(p)) rejected.add(p <= level * (1 + 1e-12) ? 1 : 0);
  }
  return proportion(rejected);
}

bool has_estimate(double status) {
  using enum FitStatus;
  return std::ranges::any_of(std::array{converged, boundary, no_density},
                             [&](FitStatus each) { return status == static_cast<double>(each); });
}

}  // namespace stipple
