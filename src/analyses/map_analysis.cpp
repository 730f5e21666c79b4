// The kind `map`: a value at each pixel of the window.
#include "analyses/map_analysis.hpp"

#include "analyses/curve_schema.hpp"
#include "intensity/kernel_estimate.hpp"
#include "study/study.hpp"
#include "support/huge_pages.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

class MapGatherer final : public Gatherer {
 public:
  MapGatherer(const MapAnalysis& map, Gathered start) : map_(map), result_(std::move(start)) {}

  void add(std::uint32_t /*replicate*/, std::span<const double> values) override { map_.remark(values, result_); }
  Gathered finish(const StripReader& /*read*/) override { return std::move(result_); }

 private:
  const MapAnalysis& map_;
  Gathered result_;
};

class IntensityMap final : public MapAnalysis {
 public:
  IntensityMap(const Setting& block, const AnalysisContext& context, const Description& description)
      : MapAnalysis(block, context, description) {
    from_ = to_ = read_types(block.find("type"), context.patterns.types);
    label_ = type_label("intensity", from_, context.patterns.types);
    length_power_ = -2;
  }

  std::vector<double> compute(const Work& work) const override {
    const Window& window = work.survey.window();
    const Pixels pixels = layout_.pixels(window);
    const std::vector<Vertex> points = locations_of(work.survey.pattern(), from_);
    const Bandwidth bandwidth = bandwidth_.choose(window, points, work.survey.cores());
    if (points.empty()) return record(pixels, std::vector<double>(pixels.size()), bandwidth);
    return record(pixels, KernelEstimate(window, points, bandwidth.value, work.survey.cores()).at(pixels), bandwidth);
  }
};

const std::vector<MapEntry>& map_registry() {
  static const std::vector<MapEntry> registry{intensity_map(), relative_risk_map(), fitted_map(), residual_map()};
  return registry;
}

}  // namespace

MapAnalysis::MapAnalysis(const Setting& block, const AnalysisContext& context, const Description& description)
    : layout_(block.find("grid"), context.windows), bandwidth_(block.find("bandwidth")), map_(description.name) {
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

std::vector<double> MapAnalysis::record(const Pixels& pixels, std::span<const double> values,
                                        const Bandwidth& bandwidth, Gap gap) const {
  std::vector<double> result = layout_.describe(pixels);
  reserve_huge_pages(result, result.size() + layout_.size() + 3);
  append(result, values);
  result.resize(layout_.described_size() + layout_.size(), undefined);
  append(result, std::array{bandwidth.value, static_cast<double>(bandwidth.end), static_cast<double>(gap)});
  return result;
}

void MapAnalysis::remark(std::span<const double> record, Gathered& gathered) const {
  const std::span<const double> tail = record.subspan(layout_.described_size() + layout_.size(), 3);
  if (tail[1] != 0) ++gathered.remarks[explain(static_cast<SearchEnd>(tail[1]))];
  remark_on_gaps(tail.last(1), gathered);
  const Vertex pixel = MapLayout::read(record, record.subspan(4), {}).grid().cell_size();
  if (2 * tail[0] < std::max(pixel.x, pixel.y))
    ++gathered.remarks
          ["the pixels are over twice as wide as the bandwidth, so the map misses what lies between their "
           "centres; raise `grid` or `bandwidth`"];
}

std::unique_ptr<Gatherer> MapAnalysis::gatherer(const Scenario& scenario, Stream /*stream*/) const {
  Gathered start;
  name_chosen_types(from_, to_, scenario.types, start);
  return std::make_unique<MapGatherer>(*this, std::move(start));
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
