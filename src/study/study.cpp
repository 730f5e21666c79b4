#include "study/study.hpp"

#include <fmt/format.h>

#include "study/pattern_record.hpp"

namespace stipple {

Names Scenario::statistic_names() const {
  return simulation && simulation->model.gibbs && !simulation->model.draw ? parameter_names(simulation->model)
                                                                          : Names{};
}

Draw Study::draw(std::uint32_t scenario, std::uint32_t replicate, const Pattern* previous) const {
  const Window& window = scenarios[scenario].window->window();
  Draw result = scenarios[scenario].simulation->draw(
      history.box_draws[scenario] != 0 ? window.drawn_from_box() : window, stream(scenario, replicate), previous);
  result.marks = scenarios[scenario].mark_laws.draw(result.pattern, stream(scenario, replicate));
  return result;
}

std::string Study::describe(std::size_t scenario) const {
  const std::string& label = scenarios[scenario].label;
  return label.empty() ? "" : fmt::format("scenario {} ({})", scenario, label);
}

Schema Study::schema(std::size_t scenario, int item) const {
  return item == Item::pattern ? pattern_schema(scenarios[scenario]) : scenarios[scenario].analyses[item]->schema();
}

std::unique_ptr<Gatherer> Study::gatherer(std::size_t scenario, int item) const {
  return item == Item::pattern ? pattern_gatherer(*this, scenario)
                               : scenarios[scenario].analyses[item]->gatherer(scenarios[scenario],
                                                                              stream(scenario, 0).branch("gathering"));
}

int Study::format() const {
  int highest = 1;
  for (const auto& analysis : analyses()) highest = std::max(highest, analysis->schema().format);
  return highest;
}

std::uint64_t Study::labels_digest() const {
  std::uint64_t result = 0;
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    if (!scenarios[s].data || scenarios[s].pattern_owner != s) continue;
    for (const Observation& observation : scenarios[s].data->observations)
      result = digest_of(observation.rows, digest(observation.name + '\n', result));
  }
  return result;
}

std::uint64_t Study::samples_digest() const {
  std::uint64_t result = 0;
  for (const Scenario& scenario : scenarios) {
    for (std::size_t k = 0; scenario.samples && k < scenario.samples->columns.size(); ++k) {
      result = digest(scenario.samples->columns[k] + '\n', result);
      result = digest(join(scenario.samples->values[k], "\n"), result);
    }
  }
  return result;
}

double Study::result_bytes() const {
  double bytes = 0;
  for (std::size_t s = 0; s < scenarios.size(); ++s) {
    const Scenario& scenario = scenarios[s];
    for (int item = Item::pattern; item < analysis_count(); ++item) {
      const Schema own = schema(s, item);
      bytes +=
          8 * (static_cast<double>(own.width(own.columns)) * replicates + static_cast<double>(own.width(own.gathered)));
    }
    if (!stores_patterns || scenario.pattern_owner != s) continue;
    double points =
        scenario.simulation ? replicates * scenario.simulation->nominal_count(scenario.window->window()) : 0;
    for (std::size_t i = 0; scenario.data && i < replicates; ++i)
      points += static_cast<double>(scenario.data->observations[i].pattern.size());
    bytes += 8 * points * static_cast<double>(point_width(scenario));
  }
  return bytes;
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
