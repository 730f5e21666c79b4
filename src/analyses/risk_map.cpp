// The map of one type's intensity over another's, with its test.
#include <fmt/format.h>

#include "analyses/map_analysis.hpp"
#include "analyses/measures.hpp"
#include "intensity/kernel_estimate.hpp"
#include "significance/envelope.hpp"
#include "significance/risk_test.hpp"
#include "study/study.hpp"
#include "support/limits.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

/// Adds the rejection rate to what a map gathers.
class RateGatherer final : public Gatherer {
 public:
  RateGatherer(std::unique_ptr<Gatherer> map, double level, bool is_one_chain)
      : map_(std::move(map)), level_(level), is_one_chain_(is_one_chain) {}

  void add(std::uint32_t replicate, const Fields& record) override {
    map_->add(replicate, record);
    p_values_.push_back(record.get("p_value"));
  }
  Gathered finish(const StripReader& read) override {
    Gathered result = map_->finish(read);
    result.values.merge(rejection_rates(p_values_, 1, level_, is_one_chain_));
    return result;
  }

 private:
  std::unique_ptr<Gatherer> map_;
  double level_;
  bool is_one_chain_;
  std::vector<double> p_values_;
};

class RiskMap final : public MapAnalysis {
 public:
  RiskMap(const Setting& block, const AnalysisContext& context, const Description& description)
      : MapAnalysis(block, context, description) {
    const Names& types = context.patterns.types;
    from_ = read_types(&block.at("from"), types);
    to_ = read_types(&block.at("to"), types);
    if (from_.meets(to_))
      block.at("to").fail("`from` and `to` share a type.", "Name the cases, and then the controls.");
    label_ = fmt::format("{} for each {}", spell_types(from_, types), spell_types(to_, types));
    if (const Setting* count = block.find("simulations")) simulations_ = count->count(0, limits::simulations);
    if (const Setting* level = block.find("level")) level_ = read_level(*level);
  }

  Schema schema() const override {
    Schema schema = MapAnalysis::schema();
    schema.columns.push_back({"baseline"});
    if (simulations_ == 0) return schema;
    append(schema.columns, std::vector<Column>{{"p_value"}, {"raised", {"pixel"}, Column::Type::integer}});
    append(schema.gathered, rate_columns({}));
    schema.attributes.push_back({"level", level_});
    return schema;
  }

  void compute(const Work& work, Draft& record) const override {
    const Scene scene(*this, work.survey);
    describe(scene.pixels, scene.bandwidth, scene.risk ? Gap::none : Gap::too_few_points, record);
    record.set("baseline", scene.baseline);
    if (!scene.risk) return;
    record.begin_with("value", scene.risk->ratios());
    if (simulations_ == 0) return;
    std::vector<double> maxima = work.chunks.empty() ? simulate(scene, work, 0, simulations_) : std::vector<double>{};
    for (const std::span<const double> chunk : work.chunks) append(maxima, chunk);
    judge(scene.risk->evidence(), std::move(maxima), record);
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override {
    if (simulations_ == 0) return MapAnalysis::gatherer(scenario);
    return std::make_unique<RateGatherer>(MapAnalysis::gatherer(scenario), level_, scenario.source->is_single_chain());
  }
  void remark(const Fields& record, Gathered& gathered) const override {
    MapAnalysis::remark(record, gathered);
    if (simulations_ > 0 && !rejects(1 / static_cast<double>(simulations_ + 1), level_))
      ++gathered.remarks["the `simulations` are too few to reach the test's `level`"];
  }
  void check_alike(const Analysis& first, const Setting& place) const override {
    MapAnalysis::check_alike(first, place);
    if (dynamic_cast<const RiskMap&>(first).level_ != level_)
      place.fail("a map's `level` cannot be swept.", "Give each an analysis of its own.");
  }

  Errata errata(const Scenario& /*scenario*/) const override {
    const auto has_blanks = [](const Fields& record) {
      const std::span<const double> values =
          record["value"].first(MapLayout::read(record["extent"], record["shape"], record["runs"]).size());
      const auto blank = std::ranges::count_if(values, [](double value) { return std::isnan(value); });
      return blank > 0 && blank < std::ssize(values);
    };
    return {{Release::v0_3_0, "the map was blank wherever cases lay far from every control", has_blanks}};
  }

  bool is_heavy() const override { return simulations_ > 0; }
  std::size_t simulations() const override { return simulations_; }
  std::size_t chunk_count() const override { return (simulations_ + chunk_size() - 1) / chunk_size(); }
  std::vector<double> compute_chunk(const Work& work, std::size_t chunk) const override {
    const std::size_t first = chunk * chunk_size();
    return simulate(Scene(*this, work.survey), work, first, std::min(chunk_size(), simulations_ - first));
  }

 private:
  /// The bandwidth is chosen from both types together, so that no relabelling changes it.
  struct Scene {
    Scene(const RiskMap& map, Survey& survey) : pixels(map.layout_.pixels(survey.window())), centres(pixels.centres()) {
      std::vector<Vertex> points = locations_of(survey.pattern(), map.from_);
      const std::size_t cases = points.size();
      append(points, locations_of(survey.pattern(), map.to_));
      bandwidth = map.bandwidth_.choose(survey.window(), locations_of(survey.pattern(), map.from_.with(map.to_)),
                                        survey.cores());
      if (cases == 0 || cases == points.size()) return;
      baseline = static_cast<double>(cases) / static_cast<double>(points.size() - cases);
      risk.emplace(survey.window(), std::move(points), cases, bandwidth.value, centres, survey.cores());
    }

    Pixels pixels;
    std::vector<Vertex> centres;
    Bandwidth bandwidth;
    double baseline = undefined;
    std::optional<RelativeRisk> risk;
  };

  /// Unfinished folders hold chunks of this size, so it must not change.
  std::size_t chunk_size() const { return std::max<std::size_t>(250, (simulations_ + 1999) / 2000); }

  static std::vector<double> simulate(const Scene& scene, const Work& work, std::size_t first, std::size_t count) {
    std::vector<double> maxima(count);
    if (!scene.risk) return maxima;
    work.survey.cores().for_each(count, [&](std::size_t k) {
      maxima[k] = scene.risk->simulate(work.stream.branch("simulation", first + k).open());
    });
    return maxima;
  }

  /// A pixel is `raised` if it would reject on its own.
  void judge(const std::vector<double>& evidence, std::vector<double> maxima, Draft& record) const {
    std::ranges::sort(maxima);
    const auto p_value = [&](double own) {
      const auto as_large = maxima.end() - std::ranges::lower_bound(maxima, own * (1 - 1e-9));
      return static_cast<double>(as_large + 1) / static_cast<double>(maxima.size() + 1);
    };
    if (!evidence.empty()) record.set("p_value", p_value(std::ranges::max(evidence)));
    std::ranges::transform(evidence, record["raised"].begin(),
                           [&](double own) { return rejects(p_value(own), level_) ? 1 : 0; });
  }

  std::size_t simulations_ = 0;
  double level_ = 0.05;
};

}  // namespace

MapEntry relative_risk_map() {
  return {{"relative_risk",
           "the intensity of one type over that of another",
           {{"from", "the cases: a type or a list of them"},
            {"to", "the controls"},
            bandwidth_key,
            map_grid_key,
            {"simulations", "random labellings for a global test of raised risk; none by default"},
            {"level", "of that test; 0.05 by default"}}},
          [](const auto&... arguments) { return std::make_unique<RiskMap>(arguments...); }};
}

}  // namespace stipple
