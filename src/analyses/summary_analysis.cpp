#include "analyses/summary_analysis.hpp"

#include "analyses/curve_schema.hpp"
#include "analyses/intensity_facts.hpp"
#include "study/study.hpp"
#include "summaries/registry.hpp"

namespace stipple {
namespace {

using Quantiles = std::array<double, 2>;

Quantiles read_quantiles(const Setting& setting) {
  const std::vector<Setting>& pair = setting.list();
  if (pair.size() != 2 || pair[0].probability() > pair[1].probability()) {
    setting.fail("`quantiles` are the levels of `lower` and `upper`.", "Write them like [0.025, 0.975].");
  }
  return {pair[0].probability(), pair[1].probability()};
}

class CurveGatherer final : public Gatherer {
 public:
  CurveGatherer(const Summary& summary, const Quantiles& levels, int item, const Scenario& scenario)
      : summary_(summary),
        levels_(levels),
        item_(item),
        scenario_(scenario),
        moments_(summary.value_count()),
        references_(summary.varies_with_intensity ? summary.value_count() : 0),
        terms_(summary.term_count()) {}

  void add(std::uint32_t replicate, std::span<const double> values) override {
    for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(values[i]);
    for (std::size_t i = 0; i < terms_.size(); ++i) terms_[i] += values[moments_.size() + i];
    remark_on_gaps(values.subspan(moments_.size() + terms_.size(), summary_.curve_count()), result_);
    remark_on_reach(summary_, scenario_.site(replicate).window(), result_);
    remark_on_kernels(summary_, result_);
    remark_on_intensity(summary_, values, Misfit::gross, result_);
    if (references_.empty()) return;
    const std::size_t types = std::max<std::size_t>(scenario_.types.size(), 1);
    if (summary_.thins_to_least) {
      add_reference(thinned_intensities(summary_, values, types), values);
    } else if (scenario_.data) {
      std::vector<double> intensity;
      for (const std::size_t count : count_by_type(scenario_.data->observations[replicate].pattern, types))
        intensity.push_back(static_cast<double>(count) / scenario_.site(replicate).window().area());
      add_reference(std::move(intensity), values);
    }
  }

  Gathered finish(const StripReader& read) override {
    const bool is_reweighted =
        summary_.intensity() != nullptr &&
        std::ranges::all_of(summary_.queries, [](const Query& query) { return bool(query.intensity); });
    const Theory theory =
        scenario_.simulation && !(summary_.thins_to_least && summary_.varies_with_intensity)
            ? scenario_.simulation->theory(scenario_.window->window(), summary_.approximation, is_reweighted)
            : Theory{};
    const Theory poisson = poisson_theory(std::vector<double>(std::max<std::size_t>(scenario_.types.size(), 1), 1));
    auto& rows = result_.values;
    for (std::size_t i = 0; i < moments_.size(); ++i) {
      rows["mean"].push_back(moments_[i].mean());
      rows["sd"].push_back(moments_[i].sd());
      rows["defined"].push_back(moments_[i].count());
      rows["theory"].push_back(theory.intensity.empty() ? undefined : value_of(theory, i));
      rows["reference"].push_back(references_.empty() ? value_of(poisson, i) : references_[i].mean());
    }
    name_chosen_types(summary_.from, summary_.to, scenario_.types, result_);
    rows["pooled"] = summary_.curve(terms_);
    read(item_, "value", [&](const Strip& strip) { add_quantiles(strip); });
    return std::move(result_);
  }

 private:
  double value_of(const Theory& theory, std::size_t i) const {
    return summary_.theory(theory, i / summary_.r.size(), summary_.r[i % summary_.r.size()]);
  }

  void add_reference(std::vector<double> intensity, std::span<const double> values) {
    const Theory poisson = poisson_theory(std::move(intensity));
    for (std::size_t i = 0; i < references_.size(); ++i) {
      if (!std::isnan(values[i])) references_[i].add(value_of(poisson, i));
    }
  }

  void add_quantiles(const Strip& strip) {
    std::vector<double> defined;
    for (std::size_t k = 0; k < strip.width; ++k) {
      defined.clear();
      for (std::size_t i = k; i < strip.values.size(); i += strip.width) {
        if (!std::isnan(strip.values[i])) defined.push_back(strip.values[i]);
      }
      result_.values["lower"].push_back(quantile(defined, levels_[0]));
      result_.values["upper"].push_back(quantile(defined, levels_[1]));
    }
  }

  const Summary& summary_;
  Quantiles levels_;
  int item_;
  const Scenario& scenario_;
  std::vector<Moments> moments_;
  std::vector<Moments> references_;  // empty if every pattern has the same
  std::vector<double> terms_;
  Gathered result_;
};

}  // namespace

SummaryAnalysis::SummaryAnalysis(const Setting& block, const AnalysisContext& context)
    : summary_(read_summary(block, "summary", with_intensities(context), {"quantiles"})),
      types_(context.patterns.types),
      passes_bandwidth_(passes_bandwidth(block, "summary")) {
  inputs = intensity_inputs(summary_, block, context);
  if (const Setting* quantiles = block.find("quantiles")) quantiles_ = read_quantiles(*quantiles);
  const Schema own = SummaryAnalysis::schema();
  width_ = own.width(own.columns);
}

Schema SummaryAnalysis::schema() const {
  using enum Column::Type;
  const Names curves = curve_dimensions(summary_);
  Schema schema = curve_schema(summary_, types_, name);
  schema.dimensions.push_back({"term", summary_.term_count()});
  schema.columns = {{.name = "value", .dimensions = curves, .is_read_across = true},
                    {"terms", {"term"}},
                    {"gap", pair_dimensions(summary_), integer}};
  if (summary_.is_all_pairs()) schema.columns.push_back({"count", {"from"}, integer});
  for (const char* row : {"mean", "sd", "lower", "upper", "pooled", "theory", "reference"})
    schema.gathered.push_back({row, curves});
  schema.gathered.push_back({"defined", curves, integer});
  add_chosen_types(summary_.from, summary_.to, schema);
  schema.attributes.push_back({"lower_quantile", quantiles_[0]});
  schema.attributes.push_back({"upper_quantile", quantiles_[1]});
  add_intensity_columns(summary_, schema);
  return schema;
}

std::vector<double> SummaryAnalysis::compute(const Work& work) const {
  const std::vector<double> terms = summary_.terms(work.survey);
  std::vector<double> values = summary_.estimate(work.survey);
  const std::vector<Gap> gaps = summary_.gaps(work.survey, values);
  values.reserve(values.size() + terms.size() + gaps.size() + summary_.types);
  append(values, terms);
  for (const Gap gap : gaps) values.push_back(static_cast<double>(gap));
  if (summary_.is_all_pairs()) append(values, count_by_type(work.survey.pattern(), summary_.types));
  append_intensity_facts(summary_, work.survey, values);
  return values;
}

std::unique_ptr<Gatherer> SummaryAnalysis::gatherer(const Scenario& scenario, Stream /*stream*/) const {
  return std::make_unique<CurveGatherer>(summary_, quantiles_, index, scenario);
}

Errata SummaryAnalysis::errata(const Scenario& scenario) const {
  if (passes_bandwidth_) return {{Release::v0_3_0, bandwidth_erratum}};
  if (summary_.uses_test_locations()) return {{Release::v0_2_0, test_locations_erratum}};
  if (!scenario.simulation || !scenario.window->window().is_torus()) return {};
  const auto theory_in = [&](const Window& window) {
    const Theory theory = scenario.simulation->theory(window, summary_.approximation);
    return theory.intensity.empty() ? undefined : summary_.theory(theory, 0, summary_.r.back());
  };
  const double plane = theory_in(scenario.window->window().without_torus());
  const bool agrees = std::abs(theory_in(scenario.window->window()) - plane) <= 1e-4 * std::abs(plane);
  return {
      {Release::v0_2_0, std::isnan(plane) || agrees ? "" : "its `theory` ignored that clusters wrap round the torus"}};
}

AnalysisKind summary_kind() {
  return {"summary",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<SummaryAnalysis>(block, context);
          },
          {{"curves", "each replicate's summaries", {"value"}},
           {"means",
            "their mean, sd, quantiles, pooled value and theory",
            {"mean", "sd", "lower", "upper", "pooled", "theory", "defined"}}},
          {{"summaries", descriptions_of(summary_registry()),
            "Any summary also takes `minus: {summary, from, to}`, `min_points`, and `quantiles: [0.025, 0.975]`."}}};
}

}  // namespace stipple
