#include "study/pattern_record.hpp"

namespace stipple {

std::vector<Column> columns_of(const Scenario& scenario, int item) {
  if (item != Item::pattern) return scenario.analyses[item].columns();
  if (scenario.data)
    return {{"count", "", 1, true}, {"dropped_missing", "", 1, true}, {"dropped_outside", "", 1, true}};
  std::vector<Column> columns{{"count", "", 1, true}};
  if (scenario.simulation->uses_chain())
    append(columns, std::vector<Column>{{"steps"}, {"acceptance"}, {"halfway", "probe", 3}, {"final", "probe", 3}});
  if (const std::size_t size = scenario.statistic_names().size(); size > 0)
    columns.push_back({"statistic", "term", size});
  return columns;
}

std::size_t point_width(const Scenario& scenario) {
  return 2 + (scenario.types.empty() ? 0 : 1) + (scenario.has_radii ? 1 : 0);
}

std::size_t pattern_header_size(const Scenario& scenario) {
  std::size_t size = 0;
  for (const Column& column : columns_of(scenario, Item::pattern)) size += column.width;
  return size;
}

std::vector<double> pattern_header(const Scenario& scenario, std::uint32_t replicate, const Draw& draw) {
  if (scenario.data) {
    const Observation& data = scenario.data->observations[replicate];
    return {static_cast<double>(data.pattern.size()), static_cast<double>(data.dropped_missing),
            static_cast<double>(data.dropped_outside)};
  }
  std::vector values{static_cast<double>(draw.pattern.size())};
  if (draw.chain) {
    append(values, draw.chain->flat());
    values[2] /= std::max(draw.chain->steps, 1.0);
  }
  if (!scenario.statistic_names().empty())
    append(values, sufficient_statistic(scenario.simulation->model, scenario.window->window(), draw.pattern));
  return values;
}

ChainRecord read_chain_record(std::span<const double> header) {
  ChainRecord chain = ChainRecord::from(header.subspan(1));
  chain.accepted *= chain.steps;
  return chain;
}

void append_points(const Scenario& scenario, const Pattern& pattern, std::vector<double>& values) {
  const std::size_t start = values.size();
  values.resize(start + pattern.size() * point_width(scenario));
  double* next = values.data() + start;
  for (const Point& point : pattern) {
    *next++ = point.x;
    *next++ = point.y;
    if (!scenario.types.empty()) *next++ = point.type;
    if (scenario.has_radii) *next++ = point.radius;
  }
}

Pattern read_points(const Scenario& scenario, std::span<const double> values) {
  Pattern pattern(values.size() / point_width(scenario));
  auto next = values.begin();
  for (Point& point : pattern) {
    point.x = *next++;
    point.y = *next++;
    if (!scenario.types.empty()) point.type = static_cast<int>(*next++);
    if (scenario.has_radii) point.radius = *next++;
  }
  return pattern;
}

}  // namespace stipple
