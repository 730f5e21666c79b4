#include "study/study.hpp"

#include <fmt/core.h>

#include "study/pattern_record.hpp"

namespace stipple {

Names Scenario::statistic_names() const {
  return simulation && simulation->model.gibbs && !simulation->model.draw ? parameter_names(simulation->model)
                                                                          : Names{};
}

std::string Study::describe(std::size_t scenario) const {
  const std::string& label = scenarios[scenario].label;
  return label.empty() ? "" : fmt::format("scenario {} ({})", scenario, label);
}

double Study::result_bytes() const {
  double bytes = 0;
  for (const Scenario& scenario : scenarios) {
    double values = 0;
    for (int item = Item::pattern; item < analysis_count(); ++item) {
      for (const Column& column : columns_of(scenario, item)) values += static_cast<double>(column.width);
    }
    double points =
        scenario.simulation ? replicates * scenario.simulation->nominal_count(scenario.window->window()) : 0;
    for (std::size_t i = 0; scenario.data && i < replicates; ++i)
      points += static_cast<double>(scenario.data->observations[i].pattern.size());
    bytes += 8 * (values * replicates + (stores_patterns ? points * static_cast<double>(point_width(scenario)) : 0));
  }
  return bytes;
}

}  // namespace stipple
