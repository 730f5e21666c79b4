// The kind `test`: each pattern's curve against the envelope of a null's simulations.
#include "analyses/curve_schema.hpp"
#include "analyses/fit_analysis.hpp"
#include "analyses/intensity_facts.hpp"
#include "analyses/measures.hpp"
#include "analyses/script_test.hpp"
#include "significance/adjustment.hpp"
#include "significance/cautions.hpp"
#include "significance/false_discovery.hpp"
#include "significance/null_registry.hpp"
#include "significance/shared_null.hpp"
#include "study/study.hpp"
#include "summaries/registry.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

class TestGatherer final : public Gatherer {
 public:
  TestGatherer(const MonteCarloTest& test, const Scenario& scenario) : test_(test), scenario_(scenario) {}

  void add(std::uint32_t replicate, const Fields& record) override {
    const std::size_t curves = test_.summary().curve_count();
    const std::span<const double> statuses = record["status"];
    const std::span<const double> gaps = record["gap"];
    append(p_values_, record["p_value"]);
    remark_on_reach(test_.summary(), scenario_.site(replicate).window(), result_);
    const bool has_rejected =
        std::ranges::any_of(record["p_value"], [&](double p) { return rejects(p, test_.level()); });
    // A misfit makes a test reject too often, and spoils a pointwise envelope.
    remark_on_intensity(test_.summary(), record, has_rejected ? Misfit::slight : Misfit::gross, result_);
    if (record.get("caution") > 0) note(explain(record.get<Caution>("caution")));
    if (curves == 1 && static_cast<TestStatus>(statuses[0]) == TestStatus::unmoved) {
      note("no test was made, because the null leaves this summary as it is; name types that it moves");
      return;
    }
    if (test_.has_too_few_simulations(!has_rejected && varies_at_one_r(record)))
      note(std::string(test_.refits() > 0 ? "the `refits`" : "the `simulations`") +
           " are too few to reach the test's `level`");
    if (record.get("unsettled") != 0) {
      note(
          "the null's chains had not reached equilibrium; if that is over one in a thousand, raise `steps` under the "
          "test's `sampler`");
    }
    if (static_cast<TestStatus>(statuses[0]) == TestStatus::fit_unusable) {
      note("no test was made, because the fit that it is against did not end with status 0");
      return;
    }
    remark_on_gaps(gaps, result_);
    if (test_.refits() > 0 && 2 * std::ranges::max(record["refits"]) < static_cast<double>(test_.refits()))
      note(
          "most of the `refits` gave no model to test against, and were left out; the fitted model is near a boundary");
    for (std::size_t curve = 0; curve < curves; ++curve) {
      if (gaps[curve] != 0 || static_cast<TestStatus>(statuses[curve]) != TestStatus::curves_undefined) continue;
      note(std::string(curves > 1 ? "some pairs were not tested" : "no test was made") +
           ", because at every r some simulated curve is undefined; a simulation may have too few points");
      break;
    }
  }
  Gathered finish(const StripReader& /*read*/) override {
    result_.values =
        rejection_rates(p_values_, test_.summary().curve_count(), test_.level(), scenario_.source->is_single_chain());
    return std::move(result_);
  }

 private:
  void note(const std::string& remark) { ++result_.remarks[remark]; }

  /// Whether some curve's envelope has a width at one r, and no curve's at more.
  bool varies_at_one_r(const Fields& record) const {
    const auto [lower, upper] = std::array{record["lower"], record["upper"]};
    std::vector<std::size_t> widths(test_.summary().curve_count());
    for (std::size_t k = 0; k < lower.size(); ++k) widths[k / test_.summary().r.size()] += lower[k] < upper[k] ? 1 : 0;
    return std::ranges::max(widths) == 1;
  }

  const MonteCarloTest& test_;
  const Scenario& scenario_;
  std::vector<double> p_values_;
  Gathered result_;
};

FitsByName estimators_of(const Analyses& fits) {
  FitsByName estimators;
  for (const auto& fit : fits) estimators[fit->name] = dynamic_cast<const FitAnalysis&>(*fit).estimator();
  return estimators;
}

MonteCarloTest read_test(const Setting& block, const AnalysisContext& context) {
  return {block, with_intensities(context), context.window, estimators_of(context.others("fit")), context.covariates};
}

/// Unfinished folders hold chunks of this size, so it must not change.
std::size_t chunk_size_of(const MonteCarloTest& test) {
  if (test.refits() > 0) return test.simulations();  // as many as each refit takes
  // Each chunk estimates the observed intensity again, and so takes more simulations.
  const std::size_t least = test.is_quick_for_all_pairs() ? 95 : test.summary().intensity() != nullptr ? 25 : 10;
  return std::max({least, test.null().least_chunk(), (test.simulations() + 1999) / 2000});
}

class TestAnalysis final : public Analysis {
 public:
  /// `chunk_size` is 0 for the test's own.
  TestAnalysis(const Setting& block, const AnalysisContext& context, std::size_t chunk_size = 0)
      : test_(read_test(block, context)),
        types_(context.patterns.types),
        most_points_(context.patterns.most_points),
        chunk_size_(chunk_size > 0 ? chunk_size : chunk_size_of(test_)),
        passes_bandwidth_(passes_bandwidth(block, "test")) {
    covariates = test_.null().covariates();
    for (const auto& fit : context.others("fit")) {
      if (test_.null().estimator() == nullptr || fit->name != test_.against()) continue;
      fit_ = std::dynamic_pointer_cast<const FitAnalysis>(fit);
      inputs = {fit->index};
    }
    for (const int fit : intensity_inputs(test_.summary(), block, context)) rest_on(fit);
    for (const int used : test_.summary().uses) rest_on(used);
    append(covariates, test_.summary().covariates);
  }

  Schema schema() const override {
    using enum Column::Type;
    const Names curves = curve_dimensions(test_.summary());
    const Names pairs = pair_dimensions(test_.summary());
    Schema schema = curve_schema(test_.summary(), types_, name);
    schema.columns = {{"observed", curves},       {"lower", curves},      {"upper", curves},
                      {"central", curves},        {"p_value", pairs},     {"status", pairs, integer},
                      {"unsettled", {}, integer}, {"gap", pairs, integer}};
    if (!pairs.empty()) append(schema.columns, std::vector<Column>{{"q_value", pairs}, {"deviation", pairs}});
    append(schema.attributes, std::vector<Attribute>{{"against", test_.against(), "several nulls"},
                                                     {"method", test_.method_name()},
                                                     {"level", test_.level()},
                                                     {"conservative", fit_ && test_.refits() == 0 ? 1 : 0, 1},
                                                     {"simulations", std::to_string(test_.simulations()), "varying"}});
    if (test_.refits() > 0) {
      append(schema.columns, std::vector<Column>{{"plain_p_value", pairs}, {"refits", pairs, integer}});
      schema.attributes.push_back({"adjusted", 1});
    }
    schema.gathered = rate_columns(pairs);
    add_intensity_columns(test_.summary(), schema);
    schema.columns.push_back({"caution", {}, integer});
    return schema;
  }

  void compute(const Work& work, Draft& record) const override {
    std::vector<double> simulated =
        work.chunks.empty() ? simulate(work, 0, test_.simulations()) : std::vector<double>{};
    std::vector<double> refitted;
    for (std::size_t k = 0; k < work.chunks.size(); ++k)
      append(k < plain_chunks() ? simulated : refitted, work.chunks[k]);
    for (std::size_t k = 0; work.chunks.empty() && k < test_.refits(); ++k) {
      const Stage stage = Stage::part(k, test_.refits());
      append(refitted, refit(work, k));
    }
    MonteCarloTest::Verdict verdict = test_.judge(work.survey, simulated);
    std::vector<double> plain(verdict.envelopes.size());
    std::ranges::transform(verdict.envelopes, plain.begin(), &Envelope::p_value);
    const Adjustment adjustment = test_.refits() > 0 ? adjust(test_, plain, refitted, work.stream) : Adjustment{plain};
    if (test_.refits() > 0) verdict = test_.judge(work.survey, simulated, adjustment.levels);
    record.set("observed", verdict.observed);
    for (const auto& [column, curve] : {std::pair("lower", &Envelope::lower), std::pair("upper", &Envelope::upper),
                                        std::pair("central", &Envelope::central)}) {
      double* next = record[column].data();
      for (const Envelope& envelope : verdict.envelopes) next = std::ranges::copy(envelope.*curve, next).out;
    }
    record.set("p_value", adjustment.p_values);
    record.set("status", verdict.statuses);
    record.set("unsettled", verdict.unsettled);
    record.set("gap", test_.summary().gaps(work.survey, verdict.observed));
    if (test_.summary().is_all_pairs()) {
      record.set("q_value", q_values(adjustment.p_values));
      std::ranges::transform(verdict.envelopes, record["deviation"].begin(), &Envelope::deviation);
    }
    if (test_.refits() > 0) {
      record.set("plain_p_value", plain);
      record.set("refits", adjustment.refits);
    }
    set_intensity_facts(test_.summary(), work.survey, record);
    record.set("caution", find_caution(test_, work.survey, verdict, simulated, adjustment.levels, work.stream));
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override {
    return std::make_unique<TestGatherer>(test_, scenario);
  }

  void check(const Site& site, const Pattern* data, const std::string& /*pattern*/) const override {
    test_.check(site, data);
  }
  void check_alike(const Analysis& first, const Setting& place) const override {
    const auto* const other = dynamic_cast<const TestAnalysis*>(&first);
    if (other == nullptr || test_.level() != other->test_.level() || test_.method() != other->test_.method())
      place.fail("a test's `method` and `level` cannot be swept.", "Give each an analysis of its own.");
  }

  Errata errata(const Scenario& /*scenario*/) const override {
    const bool is_unmoved =
        test_.null().find_unmoved(std::vector<std::size_t>(types_.size(), 1)) == std::vector<char>{1};
    const auto has_p_value = [](const Fields& record) { return !std::isnan(record.get("p_value")); };
    Errata errata{
        {Release::v0_3_0, test_.null().correction()},
        {Release::v0_3_0, passes_bandwidth_ ? bandwidth_erratum : ""},
        {Release::v0_3_0, is_unmoved ? "it gave a p-value for a summary that its null does not move" : "", has_p_value},
        {Release::v0_2_0, test_.summary().uses_test_locations() ? test_locations_erratum : ""}};
    if (test_.method() != TestMethod::rank && test_.method() != TestMethod::maximum) return errata;
    const auto disagrees = [level = test_.level()](const Fields& record) {
      const auto [observed, lower, upper] = std::array{record["observed"], record["lower"], record["upper"]};
      bool is_outside = false;
      for (std::size_t i = 0; i < observed.size(); ++i) is_outside |= observed[i] < lower[i] || observed[i] > upper[i];
      return is_outside != rejects(record.get("p_value"), level);
    };
    errata.push_back({Release::v0_2_0, "with ties, its envelope and its p-value disagreed", disagrees});
    return errata;
  }

  bool is_heavy() const override { return true; }
  std::size_t simulations() const override { return (test_.simulations() + 1) * (test_.refits() + 1) - 1; }
  std::size_t chunk_count() const override {
    // The curves of all pairs of a few points take longer to store than to compute.
    if (test_.is_quick_for_all_pairs() && most_points_ <= 4 * test_.summary().value_count()) return 0;
    return plain_chunks() + test_.refits();
  }
  std::vector<double> compute_chunk(const Work& work, std::size_t chunk) const override {
    if (chunk >= plain_chunks()) return refit(work, chunk - plain_chunks());
    const std::size_t first = chunk * chunk_size_;
    return simulate(work, first, std::min(chunk_size_, test_.simulations() - first));
  }

 private:
  /// Those that are simulations for the observed pattern. Each later one is a refit.
  std::size_t plain_chunks() const { return (test_.simulations() + chunk_size_ - 1) / chunk_size_; }

  std::vector<double> refit(const Work& work, std::size_t number) const {
    const std::optional<Fit> fit = fit_->usable_fit(work.inputs[0]);
    return fit ? test_a_refit(test_, work.survey, *fit, work.stream, number, work.memory) : std::vector<double>{};
  }

  /// Nothing if the fit to be simulated from cannot be used.
  std::vector<double> simulate(const Work& work, std::size_t first, std::size_t count) const {
    const std::optional<Fit> fit = fit_ ? fit_->usable_fit(work.inputs[0]) : Fit();
    return fit ? test_.simulate({work.survey, *fit, work.memory}, work.stream, first, count) : std::vector<double>{};
  }

  MonteCarloTest test_;
  Names types_;
  std::size_t most_points_;
  std::size_t chunk_size_;
  bool passes_bandwidth_;
  std::shared_ptr<const FitAnalysis> fit_;  // that it is against, if any
};

std::unique_ptr<Analysis> read_test_analysis(const Setting& block, const AnalysisContext& context) {
  if (block.has("gives")) return read_script_test(block, context);
  const int leader = find_leader(block, *context.blocks);
  if (leader < 0) return std::make_unique<TestAnalysis>(block, context);
  const Setting& leading = context.blocks->items[leader];
  const MonteCarloTest first = read_test(leading, context);
  // With chunks of one size, a job can draw a chunk's patterns once for both.
  auto analysis = std::make_unique<TestAnalysis>(with_null_of(leading, first.against(), block), context,
                                                 first.null().draws_from_model() ? chunk_size_of(first) : 0);
  analysis->leader = leader;
  return analysis;
}

}  // namespace

AnalysisKind test_kind() {
  std::vector<Description> nulls = descriptions_of(null_registry());
  nulls.push_back({"TEST", "the very simulations of the test of this name, which are then drawn once for both", {}});
  return {
      "test",
      read_test_analysis,
      {{"p_values", "each test's p-value", {"p_value", "status"}, {"q_value", "deviation", "plain_p_value", "refits"}},
       {"envelopes", "each test's curve and envelope", {"observed", "lower", "upper", "central"}}},
      {{"tests", {test_description(), script_test_description()}}, {"nulls", nulls}}};
}

}  // namespace stipple
