#include "analyses/summary_analysis.hpp"

#include "analyses/curve_measures.hpp"
#include "analyses/curve_schema.hpp"
#include "analyses/intensity_facts.hpp"
#include "cohort/scores.hpp"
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

bool has_integrals(const Summary& summary, const PatternSource& source) {
  return source.simulation() != nullptr && summary.abscissa == Abscissa::distance;
}

class CurveGatherer final : public Gatherer {
 public:
  CurveGatherer(const Summary& summary, const Quantiles& levels, const Analysis& analysis, const Scenario& scenario)
      : summary_(summary),
        levels_(levels),
        item_(analysis.index),
        source_(scenario.source_of(analysis)),
        replicates_(scenario.replicates),
        has_one_law_(scenario.has_one_law),
        moments_(summary.value_count()),
        references_(summary.varies_with_intensity ? summary.value_count() : 0),
        terms_(summary.term_count()) {}

  void add(std::uint32_t replicate, const Fields& record) override {
    const std::span<const double> values = record["value"];
    for (std::size_t i = 0; i < moments_.size(); ++i) moments_[i].add(values[i]);
    std::ranges::transform(terms_, record["terms"], terms_.begin(), std::plus{});
    remark_on_gaps(record["gap"], result_);
    const SiteFacts site = source_.site_facts(replicate);
    if (site.lacks_region) return;
    remark_on_reach(summary_, site, result_);
    remark_on_kernels(summary_, result_);
    remark_on_intensity(summary_, record, Misfit::gross, result_);
    if (references_.empty()) return;
    if (summary_.thins_to_least) {
      add_reference(thinned_intensities(summary_, record, std::max<std::size_t>(source_.types.size(), 1)), values);
    } else if (const PatternFacts* facts = source_.facts(replicate)) {
      std::vector<double> intensity;
      for (const std::size_t count : facts->counts) intensity.push_back(static_cast<double>(count) / site.area);
      add_reference(std::move(intensity), values);
    }
  }

  Gathered finish(const StripReader& read) override {
    const bool is_reweighted =
        summary_.intensity() != nullptr &&
        std::ranges::all_of(summary_.queries, [](const Query& query) { return bool(query.intensity); });
    const Theory theory =
        source_.simulation() != nullptr && has_one_law_ && !(summary_.thins_to_least && summary_.varies_with_intensity)
            ? source_.simulation()->theory(source_.whole().first_site().window(), summary_.approximation, is_reweighted)
            : Theory{};
    const Theory poisson = poisson_theory(std::vector<double>(std::max<std::size_t>(source_.types.size(), 1), 1));
    auto& rows = result_.values;
    for (std::size_t i = 0; i < moments_.size(); ++i) {
      rows["mean"].push_back(moments_[i].mean());
      rows["sd"].push_back(moments_[i].sd());
      rows["defined"].push_back(moments_[i].count());
      rows["theory"].push_back(theory.intensity.empty() ? undefined : value_of(theory, i));
      rows["reference"].push_back(summary_.is_abundance ? undefined
                                  : references_.empty() ? value_of(poisson, i)
                                                        : references_[i].mean());
    }
    name_chosen_types(summary_.from, summary_.to, source_.types, result_);
    rows["pooled"] = summary_.curve(terms_);
    const Scorer scorer(rows["defined"], summary_.statistics.empty() ? summary_.r.size() : 1);
    const std::size_t each = moments_.size() / scorer.width();
    std::vector<double>& scores = rows["score"] = std::vector<double>(replicates_ * each);
    std::optional<CurveErrors> errors;
    if (has_integrals(summary_, source_))
      errors.emplace(summary_.r, replicates_, rows["theory"], rows["mean"], rows["defined"]);
    read(item_, "value", [&](const Strip& strip) {
      if (errors) errors->add(strip);
      add_quantiles(strip);
      add_to_scores(strip, scorer, scores);
    });
    if (errors) rows.merge(errors->finish(source_.is_single_chain()));
    for (std::size_t k = 0; k < scores.size(); ++k) scores[k] = scorer.from_sum(k % each, scores[k]);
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

  void add_to_scores(const Strip& strip, const Scorer& scorer, std::vector<double>& sums) const {
    std::vector<std::pair<std::size_t, std::size_t>> used;  // each value's place in the strip, and its score
    for (std::size_t k = 0; k < strip.width; ++k) {
      if (scorer.uses(strip.first + k)) used.emplace_back(k, (strip.first + k) / scorer.width());
    }
    const std::size_t each = sums.size() / replicates_;
    for (std::size_t i = 0; i < replicates_; ++i) {
      for (const auto& [k, score] : used) sums[i * each + score] += strip.values[i * strip.width + k];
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
  const PatternSource& source_;
  std::size_t replicates_;
  bool has_one_law_;
  std::vector<Moments> moments_;
  std::vector<Moments> references_;  // empty if every pattern has the same
  std::vector<double> terms_;
  Gathered result_;
};

}  // namespace

SummaryAnalysis::SummaryAnalysis(const Setting& block, const AnalysisContext& context)
    : summary_(read_summary(block, "summary", with_intensities(context), {"quantiles"})),
      types_(context.patterns.types),
      passes_bandwidth_(passes_bandwidth(block, "summary")),
      has_integrals_(has_integrals(summary_, context.source)) {
  inputs = intensity_inputs(summary_, block, context);
  for (const int used : summary_.uses) rest_on(used);
  covariates = summary_.covariates;
  rest_on(summary_);
  if (const Setting* quantiles = block.find("quantiles")) quantiles_ = read_quantiles(*quantiles);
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
  if (summary_.abscissa != Abscissa::neighbour_count)  // whose shares always have the same mean
    schema.gathered.push_back({.name = "score",
                               .dimensions = summary_.statistics.empty() ? pair_dimensions(summary_) : curves,
                               .is_by_replicate = true});
  if (has_integrals_) append(schema.gathered, CurveErrors::columns(pair_dimensions(summary_)));
  add_chosen_types(summary_.from, summary_.to, schema);
  schema.attributes.push_back({"lower_quantile", quantiles_[0]});
  schema.attributes.push_back({"upper_quantile", quantiles_[1]});
  add_intensity_columns(summary_, schema);
  return schema;
}

void SummaryAnalysis::compute(const Work& work, Draft& record) const {
  record.set("terms", summary_.terms(work.survey));
  const Curve values = summary_.estimate(work.survey);
  record.set("value", values);
  record.set("gap", summary_.gaps(work.survey, values));
  if (summary_.is_all_pairs()) record.set("count", count_by_type(work.survey.pattern(), summary_.types));
  set_intensity_facts(summary_, work.survey, record);
}

std::unique_ptr<Gatherer> SummaryAnalysis::gatherer(const Scenario& scenario) const {
  return std::make_unique<CurveGatherer>(summary_, quantiles_, *this, scenario);
}

Errata SummaryAnalysis::errata(const Scenario& scenario) const {
  if (passes_bandwidth_) return {{Release::v0_3_0, bandwidth_erratum}};
  if (summary_.uses_test_locations()) return {{Release::v0_2_0, test_locations_erratum}};
  const Simulation* const simulation = scenario.source->simulation();
  const Window& torus = scenario.first_site().window();
  if (simulation == nullptr || !torus.is_torus()) return {};
  const auto theory_in = [&](const Window& window) {
    const Theory theory = simulation->theory(window, summary_.approximation);
    return theory.intensity.empty() ? undefined : summary_.theory(theory, 0, summary_.r.back());
  };
  const double plane = theory_in(torus.without_torus());
  const bool agrees = std::abs(theory_in(torus) - plane) <= 1e-4 * std::abs(plane);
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
