#include "study/pattern_record.hpp"

namespace stipple {

std::vector<Column> columns_of(const Scenario& scenario, int item) {
  if (item != Item::pattern) return scenario.analyses[item].columns();
  if (scenario.data)
    return {{"count", "", 1, true}, {"dropped_missing", "", 1, true}, {"dropped_outside", "", 1, true}};
  const std::size_t statistics = scenario.statistic_names().size();
  if (statistics == 0) return {{"count", "", 1, true}};
  return {{"count", "", 1, true},           {"steps"}, {"acceptance"}, {"halfway", "probe", 3}, {"final", "probe", 3},
          {"statistic", "term", statistics}};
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
  if (scenario.statistic_names().empty()) return values;
  if (draw.chain) {
    append(values, std::array{draw.chain->steps, draw.chain->steps > 0 ? draw.chain->accepted / draw.chain->steps : 0});
    append(values, draw.chain->halfway);
    append(values, draw.chain->final);
  } else {
    values.resize(9, undefined);
  }
  append(values, sufficient_statistic(scenario.simulation->model, scenario.window->window(), draw.pattern));
  return values;
}

std::optional<ChainRecord> read_chain_record(std::span<const double> header) {
  if (header.size() < 9 || std::isnan(header[1])) return std::nullopt;
  return ChainRecord{
      header[1], header[1] * header[2], {header[3], header[4], header[5]}, {header[6], header[7], header[8]}};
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
