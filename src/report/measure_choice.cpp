#include "report/measure_choice.hpp"

#include <fmt/format.h>

#include <numeric>
#include <set>

#include "support/error.hpp"

namespace stipple {
namespace {

[[noreturn]] void refuse_measure(const std::string& measure) {
  const std::string remedy = measure == "rmse_ratio"
                                 ? "Give a fit `relative_to`, and run the study again; nothing is computed anew."
                             : measure == "seconds" ? "Run the study into a new folder with `store: {seconds: true}`."
                             : measure == "rejection_rate" ? "It needs a test that gives p-values."
                             : measure.starts_with("integrated")
                                 ? "It needs a summary of distances whose theory is known."
                                 : "It needs a fit, and most measures need its errors or its truth; `truth` gives one.";
  throw InputError(fmt::format("none of these analyses has a value of `{}`.\n{}", measure, remedy));
}

}  // namespace

Names distinct(std::span<const Performance> rows, std::string Performance::* member) {
  Names names;
  std::set<std::string> seen;
  for (const Performance& row : rows) {
    if (seen.insert(row.*member).second) names.push_back(row.*member);
  }
  return names;
}

std::vector<Performance> chosen_performance(const Results& results, MeasureChoice choice) {
  if (choice.scenarios.empty()) {
    choice.scenarios.resize(results.scenarios());
    std::iota(choice.scenarios.begin(), choice.scenarios.end(), 0);
  }
  std::vector<Performance> rows =
      performance(results, choice.analyses.empty() ? results.manifest().analyses : choice.analyses, choice.measures,
                  choice.scenarios, choice.drawn);
  const Names parameters = distinct(rows, &Performance::parameter);
  for (const std::string& parameter : choice.parameters) {
    if (!rows.empty() && index_of(parameters, parameter) < 0)
      throw InputError(fmt::format("these analyses have no parameter `{}`.\n{}", excerpt(parameter),
                                   suggest(parameter, parameters)));
  }
  std::set<std::pair<std::string, std::string>> shown;
  for (const Performance& row : rows) {
    if (!choice.parameters.empty() && index_of(choice.parameters, row.parameter) < 0) continue;
    if (!std::isnan(row.value.value) || (row.replicates == 0 && row.failed > 0))
      shown.emplace(row.analysis, row.parameter);
  }
  std::erase_if(rows, [&](const Performance& row) { return !shown.contains({row.analysis, row.parameter}); });
  const Names present = distinct(rows, &Performance::measure);
  for (const std::string& measure : choice.measures) {
    if (index_of(present, measure) < 0) refuse_measure(measure);
  }
  const Names analyses = distinct(rows, &Performance::analysis);
  for (const std::string& name : choice.analyses) {
    if (index_of(analyses, name) < 0)
      throw InputError(fmt::format("`{}` has no value of {}.\nLeave it out, or choose other measures.", excerpt(name),
                                   join(choice.measures, " or ")));
  }
  return rows;
}

bool is_simulation_study(const Results& results) {
  const auto has_truth = [&](const std::string& name) {
    return results.analysis(name).has_attribute("has_given_truth");
  };
  return results.replicates() > 1 &&
         (results.is_simulated() || std::ranges::any_of(results.manifest().analyses, has_truth));
}

double common_level(const Results& results, std::span<const Performance> rows) {
  std::set<double> levels;
  for (const std::string& name : distinct(rows, &Performance::analysis)) {
    if (results.analysis(name).has_attribute("level")) levels.insert(results.analysis(name).number("level"));
  }
  return levels.size() == 1 ? *levels.begin() : undefined;
}

}  // namespace stipple
