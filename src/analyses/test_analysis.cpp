// The kind `test`: each pattern's curve against the envelope of a null's simulations.
#include "analyses/curve_schema.hpp"
#include "analyses/fit_analysis.hpp"
#include "analyses/intensity_facts.hpp"
#include "significance/adjustment.hpp"
#include "significance/cautions.hpp"
#include "significance/false_discovery.hpp"
#include "significance/shared_null.hpp"
#include "study/study.hpp"
#include "summaries/registry.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

class TestGatherer final : public Gatherer {
 public:
  TestGatherer(const MonteCarloTest& test, const Scenario& scenario) : test_(test), scenario_(scenario) {}

  void add(std::uint32_t replicate, std::span<const double> values) override {
    const std::size_t curves = test_.summary().curve_count();
    const std::span<const double> tail = values.subspan(4 * test_.summary().value_count() + curves);
    const std::span<const double> statuses = tail.first(curves);
    const double unsettled = tail[curves];
    const std::span<const double> gaps = tail.subspan(curves + 1, curves);
    remark_on_reach(test_.summary(), scenario_.site(replicate).window(), result_);
    const std::span<const double> p_values = values.subspan(4 * test_.summary().value_count(), curves);
    const bool has_rejected = std::ranges::any_of(p_values, [&](double p) { return rejects(p, test_.level()); });
    // A misfit makes a test reject too often, and spoils a pointwise envelope.
    if (test_.summary().intensity() != nullptr)
      remark_on_intensity(test_.summary(), values.first(values.size() - 1),
                          has_rejected ? Misfit::slight : Misfit::gross, result_);
    if (values.back() > 0) note(explain(static_cast<Caution>(values.back())));
    if (curves == 1 && static_cast<TestStatus>(statuses[0]) == TestStatus::unmoved) {
      note("no test was made, because the null leaves this summary as it is; name types that it moves");
      return;
    }
    if (test_.has_too_few_simulations(!has_rejected && varies_at_one_r(values)))
      note(std::string(test_.refits() > 0 ? "the `refits`" : "the `simulations`") +
           " are too few to reach the test's `level`");
    if (unsettled != 0) {
      note(
          "the null's chains had not reached equilibrium; if that is over one in a thousand, raise `steps` under the "
          "test's `sampler`");
    }
    if (static_cast<TestStatus>(statuses[0]) == TestStatus::fit_unusable) {
      note("no test was made, because the fit that it is against did not end with status 0");
      return;
    }
    remark_on_gaps(gaps, result_);
    if (test_.refits() > 0) {
      const std::span<const double> used = tail.subspan((test_.summary().is_all_pairs() ? 5 : 3) * curves + 1, curves);
      if (2 * std::ranges::max(used) < static_cast<double>(test_.refits()))
        note(
            "most of the `refits` gave no model to test against, and were left out; the fitted model is near a "
            "boundary");
    }
    for (std::size_t curve = 0; curve < curves; ++curve) {
      if (gaps[curve] != 0 || static_cast<TestStatus>(statuses[curve]) != TestStatus::curves_undefined) continue;
      note(std::string(curves > 1 ? "some pairs were not tested" : "no test was made") +
           ", because at every r some simulated curve is undefined; a simulation may have too few points");
      break;
    }
  }
  Gathered finish(const StripReader& /*read*/) override { return std::move(result_); }

 private:
  void note(const std::string& remark) { ++result_.remarks[remark]; }

  /// Whether some curve's envelope has a width at one r, and no curve's at more.
  bool varies_at_one_r(std::span<const double> values) const {
    const std::size_t all = test_.summary().value_count();
    std::vector<std::size_t> widths(test_.summary().curve_count());
    for (std::size_t k = 0; k < all; ++k)
      widths[k / test_.summary().r.size()] += values[all + k] < values[2 * all + k] ? 1 : 0;
    return std::ranges::max(widths) == 1;
  }

  const MonteCarloTest& test_;
  const Scenario& scenario_;
  Gathered result_;
};

MonteCarloTest::Fits estimators_of(const Analyses& fits) {
  MonteCarloTest::Fits estimators;
  for (const auto& fit : fits) estimators[fit->name] = dynamic_cast<const FitAnalysis&>(*fit).estimator();
  return estimators;
}

MonteCarloTest read_test(const Setting& block, const AnalysisContext& context) {
  return {block, with_intensities(context), context.window, estimators_of(context.others("fit")), context.covariates};
}

/// Unfinished folders hold chunks of this size, so it must not change.
std::size_t chunk_size_of(const MonteCarloTest& test) {
  if (test.refits() > 0) return test.simulations();  // as many as each refit takes
  if (test.shuffles_marks()) return std::max<std::size_t>(256, (test.simulations() + 1999) / 2000);
  // Each chunk estimates the observed intensity again, and so takes more simulations.
  const std::size_t least = test.is_quick_for_all_pairs() ? 95 : test.summary().intensity() != nullptr ? 25 : 10;
  return std::max<std::size_t>(least, (test.simulations() + 1999) / 2000);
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
    const Schema own = TestAnalysis::schema();
    width_ = own.width(own.columns);
    covariates = test_.covariates();
    for (const auto& fit : context.others("fit")) {
      if (!test_.is_against_fit() || fit->name != test_.against()) continue;
      fit_ = std::dynamic_pointer_cast<const FitAnalysis>(fit);
      inputs = {fit->index};
    }
    for (const int fit : intensity_inputs(test_.summary(), block, context)) {
      if (std::ranges::count(inputs, fit) == 0) inputs.push_back(fit);
    }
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
    append(schema.attributes,
           std::vector<Attribute>{{"against", test_.against(), "several nulls"},
                                  {"method", test_.method_name()},
                                  {"level", test_.level()},
                                  {"conservative", test_.is_against_fit() && test_.refits() == 0 ? 1 : 0, 1},
                                  {"simulations", std::to_string(test_.simulations()), "varying"}});
    if (test_.refits() > 0) {
      append(schema.columns, std::vector<Column>{{"plain_p_value", pairs}, {"refits", pairs, integer}});
      schema.attributes.push_back({"adjusted", 1});
    }
    add_intensity_columns(test_.summary(), schema);
    schema.columns.push_back({"caution", {}, integer});
    return schema;
  }

  std::vector<double> compute(const Work& work) const override {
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
    std::vector<double> values = verdict.observed;
    for (const auto curve : {&Envelope::lower, &Envelope::upper, &Envelope::central}) {
      for (const Envelope& envelope : verdict.envelopes) append(values, envelope.*curve);
    }
    append(values, adjustment.p_values);
    for (const TestStatus status : verdict.statuses) values.push_back(static_cast<double>(status));
    values.push_back(verdict.unsettled ? 1 : 0);
    for (const Gap gap : test_.summary().gaps(work.survey, verdict.observed))
      values.push_back(static_cast<double>(gap));
    if (test_.summary().is_all_pairs()) {
      append(values, q_values(adjustment.p_values));
      for (const Envelope& envelope : verdict.envelopes) values.push_back(envelope.deviation);
    }
    if (test_.refits() > 0) append(values, plain);
    append(values, adjustment.refits);
    append_intensity_facts(test_.summary(), work.survey, values);
    values.push_back(
        static_cast<double>(find_caution(test_, work.survey, verdict, simulated, adjustment.levels, work.stream)));
    return values;
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario, Stream /*stream*/) const override {
    return std::make_unique<TestGatherer>(test_, scenario);
  }

  void check(const Site& site, const Pattern* data, const std::string& /*pattern*/) const override {
    test_.check(site, data);
  }
  void check_alike(const Analysis& first, const Setting& place) const override {
    const MonteCarloTest& other = dynamic_cast<const TestAnalysis&>(first).test_;
    if (test_.level() != other.level() || test_.method() != other.method())
      place.fail("a test's `method` and `level` cannot be swept.", "Give each an analysis of its own.");
  }

  void upgrade(std::vector<double>& record) const override { pad_record(width_, record); }

  Errata errata(const Scenario& /*scenario*/) const override {
    const bool is_unmoved = test_.find_unmoved(std::vector<std::size_t>(types_.size(), 1)) == std::vector<char>{1};
    const auto has_p_value = [place = 4 * test_.summary().value_count()](std::span<const double> record) {
      return !std::isnan(record[place]);
    };
    Errata errata{
        {Release::v0_3_0, test_.correction()},
        {Release::v0_3_0, passes_bandwidth_ ? bandwidth_erratum : ""},
        {Release::v0_3_0, is_unmoved ? "it gave a p-value for a summary that its null does not move" : "", has_p_value},
        {Release::v0_2_0, test_.summary().uses_test_locations() ? test_locations_erratum : ""}};
    if (test_.method() != TestMethod::rank && test_.method() != TestMethod::maximum) return errata;
    const auto disagrees = [size = test_.summary().r.size(), level = test_.level()](std::span<const double> record) {
      bool is_outside = false;
      for (std::size_t i = 0; i < size; ++i)
        is_outside |= record[i] < record[size + i] || record[i] > record[2 * size + i];
      return is_outside != rejects(record[4 * size], level);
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
    return fit ? test_.simulate(work.survey, *fit, work.stream, first, count, work.memory) : std::vector<double>{};
  }

  MonteCarloTest test_;
  Names types_;
  std::size_t most_points_;
  std::size_t chunk_size_;
  bool passes_bandwidth_;
  std::size_t width_ = 0;                   // of a record
  std::shared_ptr<const FitAnalysis> fit_;  // that it is against, if any
};

std::unique_ptr<Analysis> read_test_analysis(const Setting& block, const AnalysisContext& context) {
  const int leader = find_leader(block, *context.blocks);
  if (leader < 0) return std::make_unique<TestAnalysis>(block, context);
  const Setting& leading = context.blocks->items[leader];
  const MonteCarloTest first = read_test(leading, context);
  // With chunks of one size, a job can draw a chunk's patterns once for both.
  auto analysis = std::make_unique<TestAnalysis>(with_null_of(leading, first.against(), block), context,
                                                 first.draws_from_model() ? chunk_size_of(first) : 0);
  analysis->leader = leader;
  return analysis;
}

}  // namespace

AnalysisKind test_kind() {
  return {
      "test",
      read_test_analysis,
      {{"p_values", "each test's p-value", {"p_value", "status"}, {"q_value", "deviation", "plain_p_value", "refits"}},
       {"envelopes", "each test's curve and envelope", {"observed", "lower", "upper", "central"}}},
      {{"tests", {test_description()}}, {"nulls", null_descriptions()}}};
}

}  // namespace stipple
