#include "report/series.hpp"

#include <fmt/format.h>

#include <numeric>

namespace stipple {
namespace {

std::vector<double> numbers_of(const Series& series) {
  std::vector<double> numbers;
  for (const std::string& value : series.values) numbers.push_back(parse_number(value).value_or(undefined));
  return numbers;
}

}  // namespace

std::string with_units(const Results& results, const std::string& label, int power) {
  const std::string units = results.file().text("units");
  if (units.empty() || power == 0) return label;
  return fmt::format("{} ({}{}{})", label, power < 0 ? "per " : "", units, std::abs(power) == 2 ? "²" : "");
}

std::string titled(const std::string& what, const std::string& where) {
  return where.empty() ? what : what + ": " + where;
}

bool any_defined(const Values& values) {
  return std::ranges::any_of(values, [](double value) { return !std::isnan(value); });
}

Panel panel_of(const Results& results, std::size_t scenario, std::size_t replicate) {
  Names parts{results.label(scenario), results.pattern_name(scenario, replicate)};
  if (results.is_simulated() && replicate > 0) parts[1] = fmt::format("replicate {}", replicate);
  std::erase(parts, "");
  const bool is_numbered = results.is_simulated() ? replicate > 0 : results.replicates() > 1;
  return {scenario, replicate, join(parts),
          is_numbered ? fmt::format("-{}-{}", scenario, replicate) : fmt::format("-{}", scenario)};
}

std::vector<Panel> panels_of(const Results& results) {
  std::vector<Panel> panels;
  const std::size_t each = results.is_simulated() ? 1 : results.replicates();
  for (std::size_t i = 0; i < std::min(results.scenarios() * each, most_panels); ++i)
    panels.push_back(panel_of(results, i / each, i % each));
  return panels;
}

bool Series::is_numeric() const {
  return std::ranges::none_of(numbers_of(*this), [](double value) { return std::isnan(value); });
}

bool Series::is_ordered() const {
  const std::vector<double> x = numbers_of(*this);
  return x.size() > 1 && is_numeric() && (std::ranges::is_sorted(x) || std::ranges::is_sorted(x, std::greater{}));
}

std::vector<double> Series::place(Plot& plot, bool to_scale) const {
  std::vector<double> x = numbers_of(*this);
  if (to_scale) return x;
  plot.categories(values);
  std::iota(x.begin(), x.end(), 0);
  return x;
}

std::vector<Series> series_of(const Results& results, std::size_t longest) {
  const Names& variables = results.variables();
  std::size_t last = variables.size();
  const auto varies = [&](std::size_t k) {
    for (std::size_t s = 1; s < results.scenarios(); ++s) {
      if (results.shown_values(s)[k] != results.shown_values(0)[k]) return true;
    }
    return false;
  };
  while (last > 0 && !varies(last - 1)) --last;
  std::vector<Series> all;
  for (std::size_t scenario = 0; scenario < results.scenarios(); ++scenario) {
    Names others;
    for (std::size_t k = 0; k < variables.size(); ++k) {
      if (k + 1 != last) others.push_back(variables[k] + " = " + excerpt(results.shown_values(scenario)[k]));
    }
    if (all.empty() || all.back().shared != join(others) || all.back().scenarios.size() == longest)
      all.push_back({{}, join(others), last > 0 ? variables[last - 1] : ""});
    all.back().scenarios.push_back(scenario);
    all.back().values.push_back(last > 0 ? results.shown_values(scenario)[last - 1] : "");
  }
  // A list of unrelated scenarios has no such runs, and goes on one axis by its labels.
  if (all.size() > 1 && all.size() == results.scenarios()) {
    all.clear();
    for (std::size_t scenario = 0; scenario < results.scenarios(); ++scenario) {
      if (scenario % longest == 0) all.push_back({{}, "", join(variables)});
      all.back().scenarios.push_back(scenario);
      all.back().values.push_back(join(results.shown_values(scenario)));
    }
  }
  all.resize(std::min(all.size(), most_panels));
  return all;
}

}  // namespace stipple
