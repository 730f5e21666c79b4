#include "study/pattern_record.hpp"

#include "samplers/equilibrium.hpp"

namespace stipple {
namespace {

class PatternGatherer final : public Gatherer {
 public:
  PatternGatherer(const Study& study, std::size_t scenario)
      : scenario_(study.scenarios[scenario]),
        place_(study.describe(scenario)),
        equilibrium_(scenario_.is_single_chain(), study.replicates) {}

  void add(std::uint32_t replicate, std::span<const double> values) override {
    if (!scenario_.simulation || !scenario_.simulation->uses_chain()) return;
    ChainRecord chain = ChainRecord::from(values.subspan(1));
    chain.accepted *= chain.steps;  // it is stored as a share
    equilibrium_.add(replicate, chain);
  }

  Gathered finish(const StripReader& /*read*/) override {
    Gathered result{.texts = {{"statistic_names", scenario_.statistic_names()}}};
    if (const std::string warning = equilibrium_.warning(); !warning.empty())
      result.warnings = {(place_.empty() ? "scenario 0 (" + scenario_.simulation->model.name + ")" : place_) + ": " +
                         warning};
    return result;
  }

 private:
  const Scenario& scenario_;
  std::string place_;
  EquilibriumCheck equilibrium_;
};

}  // namespace

Schema pattern_schema(const Scenario& scenario) {
  using enum Column::Type;
  Schema schema{.columns = {{"count", {}, integer}}};
  if (scenario.data) {
    append(schema.columns, std::vector<Column>{{"dropped_missing", {}, integer}, {"dropped_outside", {}, integer}});
    if (scenario.data->has_outlines) schema.columns.push_back({"dropped_outline", {}, integer});
    return schema;
  }
  if (scenario.simulation->uses_chain()) {
    schema.dimensions.push_back({"probe", std::tuple_size_v<Probe>});
    append(schema.columns,
           std::vector<Column>{{"steps"}, {"acceptance"}, {"halfway", {"probe"}}, {"final", {"probe"}}});
  }
  if (const std::size_t size = scenario.statistic_names().size(); size > 0) {
    schema.dimensions.push_back({"term", size});
    schema.columns.push_back({"statistic", {"term"}});
    schema.gathered.push_back({"statistic_names", {"term"}, text});
  }
  return schema;
}

std::unique_ptr<Gatherer> pattern_gatherer(const Study& study, std::size_t scenario) {
  return std::make_unique<PatternGatherer>(study, scenario);
}

std::size_t point_width(const Scenario& scenario) {
  return 2 + (scenario.types.empty() ? 0 : 1) + (scenario.has_radii ? 1 : 0) + scenario.marks.size();
}

std::size_t pattern_header_size(const Scenario& scenario) {
  const Schema schema = pattern_schema(scenario);
  return schema.width(schema.columns);
}

std::vector<double> pattern_header(const Scenario& scenario, std::uint32_t replicate, const Draw& draw) {
  if (scenario.data) {
    const Observation& data = scenario.data->observations[replicate];
    std::vector counts{data.pattern.size(), data.dropped_missing, data.dropped_outside};
    if (scenario.data->has_outlines) counts.push_back(data.dropped_outline);
    return {counts.begin(), counts.end()};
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

void append_points(const Scenario& scenario, const Pattern& pattern, const Marks& marks, std::vector<double>& values) {
  const std::size_t start = values.size();
  values.resize(start + pattern.size() * point_width(scenario));
  double* next = values.data() + start;
  for (const Point& point : pattern) {
    *next++ = point.x;
    *next++ = point.y;
    if (!scenario.types.empty()) *next++ = point.type;
    if (scenario.has_radii) *next++ = point.radius;
    for (std::size_t k = 0; k < scenario.marks.size(); ++k) *next++ = k < marks.width ? marks.of(point, k) : 0;
  }
}

Draw read_points(const Scenario& scenario, std::span<const double> values) {
  Draw draw{.pattern = Pattern(values.size() / point_width(scenario)), .marks = {scenario.marks.size()}};
  auto next = values.begin();
  for (Point& point : draw.pattern) {
    point.x = *next++;
    point.y = *next++;
    if (!scenario.types.empty()) point.type = static_cast<int>(*next++);
    if (scenario.has_radii) point.radius = *next++;
    draw.marks.start_row(point);
    for (std::size_t k = 0; k < draw.marks.width; ++k) draw.marks.values.push_back(*next++);
  }
  return draw;
}

}  // namespace stipple
