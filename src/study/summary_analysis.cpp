// The kind `summary`: a curve for each pattern, and its mean, quantiles and pooled value over the replicates.
#include "study/curve_schema.hpp"
#include "study/kinds.hpp"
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
        moments_(summary.r.size()),
        terms_(summary.term_count) {}

  void add(std::uint32_t replicate, std::span<const double> values) override {
    for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(values[i]);
    for (std::size_t i = 0; i < terms_.size(); ++i) terms_[i] += values[moments_.size() + i];
    if (values.back() != 0) ++result_.remarks[gap_remark(values.back())];
    remark_on_reach(summary_, scenario_.site(replicate).window(), result_);
  }

  Gathered finish(const StripReader& read) override {
    const Theory theory = scenario_.simulation
                              ? scenario_.simulation->theory(scenario_.window->window(), summary_.approximation)
                              : Theory{};
    auto& rows = result_.values;
    for (std::size_t i = 0; i < moments_.size(); ++i) {
      rows["mean"].push_back(moments_[i].mean());
      rows["sd"].push_back(moments_[i].sd());
      rows["defined"].push_back(moments_[i].count());
      rows["theory"].push_back(theory.intensity.empty() ? undefined : summary_.theory(theory, summary_.r[i]));
    }
    rows["pooled"] = summary_.curve(terms_);
    read(item_, "value", [&](const Strip& strip) { add_quantiles(strip); });
    return std::move(result_);
  }

 private:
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
  std::vector<double> terms_;
  Gathered result_;
};

class SummaryAnalysis final : public Analysis {
 public:
  SummaryAnalysis(const Setting& block, const AnalysisContext& context)
      : summary_(read_summary(block, "summary", context.patterns, {"quantiles"})) {
    if (const Setting* quantiles = block.find("quantiles")) quantiles_ = read_quantiles(*quantiles);
  }

  Schema schema() const override {
    using enum Column::Type;
    Schema schema = curve_schema(summary_, name);
    schema.dimensions.push_back({"term", summary_.term_count});
    schema.columns = {
        {.name = "value", .dimensions = {"r"}, .is_read_across = true}, {"terms", {"term"}}, {"gap", {}, integer}};
    for (const char* row : {"mean", "sd", "lower", "upper", "pooled", "theory"})
      schema.gathered.push_back({row, {"r"}});
    schema.gathered.push_back({"defined", {"r"}, integer});
    schema.attributes.push_back({"lower_quantile", quantiles_[0]});
    schema.attributes.push_back({"upper_quantile", quantiles_[1]});
    return schema;
  }

  std::vector<double> compute(const Work& work) const override {
    Survey& survey = work.survey;
    const std::vector<double> terms = summary_.terms(survey);
    std::vector<double> values = summary_.has_enough_points(survey) ? summary_.curve(terms) : summary_.estimate(survey);
    const Gap gap = summary_.gap(survey, values);
    values.reserve(values.size() + terms.size() + 1);
    append(values, terms);
    values.push_back(static_cast<double>(gap));
    return values;
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override {
    return std::make_unique<CurveGatherer>(summary_, quantiles_, index, scenario);
  }

  Erratum erratum(const Scenario& scenario) const override {
    if (summary_.uses_test_locations) return {test_locations_erratum};
    if (!scenario.simulation || !scenario.window->window().is_torus()) return {};
    const auto theory_in = [&](const Window& window) {
      const Theory theory = scenario.simulation->theory(window, summary_.approximation);
      return theory.intensity.empty() ? undefined : summary_.theory(theory, summary_.r.back());
    };
    const double plane = theory_in(scenario.window->window().without_torus());
    const bool agrees = std::abs(theory_in(scenario.window->window()) - plane) <= 1e-4 * std::abs(plane);
    return {std::isnan(plane) || agrees ? "" : "its `theory` ignored that clusters wrap round the torus"};
  }

 private:
  Summary summary_;
  Quantiles quantiles_{0.025, 0.975};
};

}  // namespace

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
            "Any summary also takes `minus: {summary, from, to}`, and `quantiles: [0.025, 0.975]`."}}};
}

}  // namespace stipple
