// The kind `map`: a value at each pixel of the window.
#include "analyses/map_analysis.hpp"

#include "analyses/curve_schema.hpp"
#include "intensity/kernel_estimate.hpp"
#include "study/study.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

class IntensityMap final : public MapAnalysis {
 public:
  IntensityMap(const Setting& block, const AnalysisContext& context, const Description& description)
      : MapAnalysis(block, context, description) {
    from_ = to_ = read_types(block.find("type"), context.patterns.types);
    label_ = type_label("intensity", from_, context.patterns.types);
    length_power_ = -2;
  }

  void compute(const Work& work, Draft& record) const override {
    const Window& window = work.survey.window();
    const Pixels pixels = layout_.pixels(window);
    const std::vector<Vertex> points = locations_of(work.survey.pattern(), from_);
    const Bandwidth bandwidth = bandwidth_.choose(window, points, work.survey.cores());
    describe(pixels, bandwidth, work.survey.site().lacks_region() ? Gap::no_region : Gap::none, record);
    if (work.survey.site().lacks_region()) return;
    record.begin_with("value", points.empty()
                                   ? std::vector<double>(pixels.size())
                                   : KernelEstimate(window, points, bandwidth.value, work.survey.cores()).at(pixels));
  }
};

const std::vector<MapEntry>& map_registry() {
  static const std::vector<MapEntry> registry{intensity_map(), relative_risk_map(), fitted_map(), residual_map()};
  return registry;
}

}  // namespace

MapAnalysis::MapAnalysis(const Setting& block, const AnalysisContext& context, const Description& description)
    : layout_(block.find("grid"), context.source), bandwidth_(block.find("bandwidth")), map_(description.name) {
  block.allow(description.key_names({"map"}));
}

Schema MapAnalysis::schema() const {
  using enum Column::Type;
  Schema schema = layout_.schema();
  append(
      schema.columns,
      std::vector<Column>{{"value", {"pixel"}}, {"bandwidth"}, {"bandwidth_flag", {}, integer}, {"gap", {}, integer}});
  add_chosen_types(from_, to_, schema);
  schema.attributes = {{"map", map_}, {"label", label_, map_}, {"length_power", length_power_}};
  return schema;
}

void MapAnalysis::describe(const Pixels& pixels, const Bandwidth& bandwidth, Gap gap, Draft& record) {
  MapLayout::describe(pixels, record);
  record.set("bandwidth", bandwidth.value);
  record.set("bandwidth_flag", bandwidth.end);
  record.set("gap", gap);
}

void MapAnalysis::remark(const Fields& record, Gathered& gathered) const {
  if (record.get("bandwidth_flag") != 0) ++gathered.remarks[explain(record.get<SearchEnd>("bandwidth_flag"))];
  remark_on_gaps(record["gap"], gathered);
  const Vertex pixel = MapLayout::read(record["extent"], record["shape"], {}).grid().cell_size();
  if (2 * record.get("bandwidth") < std::max(pixel.x, pixel.y))
    ++gathered.remarks
          ["the pixels are over twice as wide as the bandwidth, so the map misses what lies between their "
           "centres; raise `grid` or `bandwidth`"];
}

std::unique_ptr<Gatherer> MapAnalysis::gatherer(const Scenario& scenario) const {
  Gathered start;
  name_chosen_types(from_, to_, scenario.source->types, start);
  return plain_gatherer(std::move(start), std::bind_front(&MapAnalysis::remark, this));
}

void MapAnalysis::check_alike(const Analysis& first, const Setting& place) const {
  if (dynamic_cast<const MapAnalysis&>(first).map_ != map_)
    place.fail("the kind of `map` cannot be swept.", "Give each an analysis of its own.");
}

MapEntry intensity_map() {
  return {{"intensity",
           "points per unit area, by a Gaussian kernel with edge correction",
           {type_key, bandwidth_key, map_grid_key}},
          [](const auto&... arguments) { return std::make_unique<IntensityMap>(arguments...); }};
}

AnalysisKind map_kind() {
  return {"map",
          [](const Setting& block, const AnalysisContext& context) {
            const MapEntry& entry = look_up(map_registry(), block.at("map"));
            return entry.read(block, context, entry.description);
          },
          {{"maps", "each map's pixels, with their x, y and value", {"value"}, {"raised"}},
           {"bandwidths",
            "each map's bandwidth, and the p-value of its test",
            {"bandwidth", "bandwidth_flag"},
            {"p_value"}}},
          {{"maps", descriptions_of(map_registry())}}};
}

}  // namespace stipple
