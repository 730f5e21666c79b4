#include "study/study.hpp"

#include <fmt/format.h>

namespace stipple {

std::string Study::describe(std::size_t scenario) const {
  const std::string& label = scenarios.facts(scenario).label;
  return label.empty() ? "" : fmt::format("scenario {} ({})", scenario, label);
}

Schema Study::schema(std::size_t scenario, int item) const {
  return item == Item::pattern ? scenarios[scenario].source->stored_schema()
                               : scenarios[scenario].analyses[item]->stored_schema();
}

std::unique_ptr<Gatherer> Study::gatherer(std::size_t scenario, int item) const {
  const Scenario& own = scenarios[scenario];
  return item == Item::pattern ? own.source->annex.around(own.source->gatherer(describe(scenario), replicates))
                               : own.analyses[item]->annex.around(own.analyses[item]->gatherer(own));
}

int Study::format() const {
  int highest = 1;
  for (const auto& analysis : analyses()) highest = std::max(highest, analysis->stored_schema().format);
  return highest;
}

std::uint64_t Study::labels_digest() const {
  std::uint64_t result = 0;
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    const PatternSource& source = *scenarios.like(s).source;
    if (source.known_count() > 0 && scenarios.facts(s).pattern_owner == s)
      result = digest_of(std::vector{source.rows_content()}, result);
    for (std::size_t k = 0; k < source.regions.size(); ++k)
      result = digest(source.regions[k], result + region_content(source, k));
  }
  return result;
}

std::uint64_t Study::samples_digest() const {
  std::uint64_t result = 0;
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    const ScenarioFacts& scenario = scenarios.facts(s);
    for (std::size_t k = 0; scenario.samples && k < scenario.samples->columns.size(); ++k) {
      result = digest(scenario.samples->columns[k] + '\n', result);
      result = digest(join(scenario.samples->values[k], "\n"), result);
    }
  }
  return result;
}

std::string smaller_results_remedy(const Study& study) {
  for (const auto& analysis : study.analyses()) {
    if (std::ranges::count(analysis->schema().dimensions, "from", &Dimension::name) > 0)
      return "Give `pairs: all` fewer values of `r`, keep fewer types with `filter` or rules under `type`, or split "
             "the "
             "study.";
  }
  return "Lower `replicates` or the number of `r`, or set `store: {patterns: false}`.";
}

}  // namespace stipple
