// The kind `test`: each pattern's curve against the envelope of a null's simulations.
#include "significance/monte_carlo.hpp"
#include "study/curve_schema.hpp"
#include "study/fit_analysis.hpp"
#include "study/study.hpp"

namespace stipple {
namespace {

class TestGatherer final : public Gatherer {
 public:
  TestGatherer(const MonteCarloTest& test, const Scenario& scenario) : test_(test), scenario_(scenario) {}

  void add(std::uint32_t replicate, std::span<const double> values) override {
    const std::span<const double> tail = values.last(3);
    const auto status = static_cast<TestStatus>(tail[0]);
    const double unsettled = tail[1];
    const double gap = tail[2];
    remark_on_reach(test_.summary(), scenario_.site(replicate).window(), result_);
    if (test_.has_too_few_simulations()) note("the `simulations` are too few to reach the test's `level`");
    if (unsettled != 0) {
      note(
          "the null's chains had not reached equilibrium; if that is over one in a thousand, raise `steps` under the "
          "test's `sampler`");
    }
    if (status == TestStatus::fit_unusable) {
      note("no test was made, because the fit that it is against did not end with status 0");
    } else if (gap != 0) {
      note(gap_remark(gap));
    } else if (status != TestStatus::done) {
      note(
          "no test was made, because at every r some simulated curve is undefined; a simulation may have too few "
          "points");
    }
  }
  Gathered finish(const StripReader& /*read*/) override { return std::move(result_); }

 private:
  void note(const std::string& remark) { ++result_.remarks[remark]; }

  const MonteCarloTest& test_;
  const Scenario& scenario_;
  Gathered result_;
};

MonteCarloTest::Fits estimators_of(const Analyses& fits) {
  MonteCarloTest::Fits estimators;
  for (const auto& fit : fits) estimators[fit->name] = dynamic_cast<const FitAnalysis&>(*fit).estimator();
  return estimators;
}

class TestAnalysis final : public Analysis {
 public:
  TestAnalysis(const Setting& block, const AnalysisContext& context)
      : test_(block, context.patterns, context.window, estimators_of(context.others("fit"))) {
    for (const auto& fit : context.others("fit")) {
      if (!test_.is_against_fit() || fit->name != test_.against()) continue;
      fit_ = std::dynamic_pointer_cast<const FitAnalysis>(fit);
      inputs = {fit->index};
    }
  }

  Schema schema() const override {
    using enum Column::Type;
    Schema schema = curve_schema(test_.summary(), name);
    schema.columns = {{"observed", {"r"}}, {"lower", {"r"}},        {"upper", {"r"}},           {"central", {"r"}},
                      {"p_value"},         {"status", {}, integer}, {"unsettled", {}, integer}, {"gap", {}, integer}};
    append(schema.attributes, std::vector<Attribute>{{"against", test_.against(), "several nulls"},
                                                     {"method", test_.method_name()},
                                                     {"level", test_.level()},
                                                     {"conservative", test_.is_against_fit() ? 1 : 0, 1},
                                                     {"simulations", std::to_string(simulations()), "varying"}});
    return schema;
  }

  std::vector<double> compute(const Work& work) const override {
    std::vector<double> simulated = work.chunks.empty() ? simulate(work, 0, simulations()) : std::vector<double>{};
    for (const std::span<const double> chunk : work.chunks) append(simulated, chunk);
    std::vector<double> values = test_.summary().estimate(work.survey);
    const Gap gap = test_.summary().gap(work.survey, values);
    const std::vector<double> blank(values.size(), undefined);
    const auto [envelope, unsettled] =
        simulated.empty() ? MonteCarloTest::Verdict{{blank, blank, blank}} : test_.judge(values, simulated);
    TestStatus status = envelope.defined ? TestStatus::done : TestStatus::curves_undefined;
    if (simulated.empty()) status = TestStatus::fit_unusable;
    for (const auto* curve : {&envelope.lower, &envelope.upper, &envelope.central}) append(values, *curve);
    append(values,
           std::array{envelope.p_value, static_cast<double>(status), unsettled ? 1.0 : 0.0, static_cast<double>(gap)});
    return values;
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& scenario) const override {
    return std::make_unique<TestGatherer>(test_, scenario);
  }

  void check(const Window& window, const Pattern* data, const std::string& /*pattern*/) const override {
    test_.check(window, data);
  }
  void check_alike(const Analysis& first, const Setting& place) const override {
    const MonteCarloTest& other = dynamic_cast<const TestAnalysis&>(first).test_;
    if (test_.level() != other.level() || test_.method() != other.method())
      place.fail("a test's `method` and `level` cannot be swept.", "Give each an analysis of its own.");
  }

  Erratum erratum(const Scenario& /*scenario*/) const override {
    if (test_.summary().uses_test_locations) return {test_locations_erratum};
    if (test_.method() != TestMethod::rank && test_.method() != TestMethod::maximum) return {};
    const auto disagrees = [size = test_.summary().r.size(), level = test_.level()](std::span<const double> record) {
      bool is_outside = false;
      for (std::size_t i = 0; i < size; ++i)
        is_outside |= record[i] < record[size + i] || record[i] > record[2 * size + i];
      return is_outside != rejects(record[4 * size], level);
    };
    return {"with ties, its envelope and its p-value disagreed", disagrees};
  }

  bool is_heavy() const override { return true; }
  std::size_t simulations() const override { return test_.simulations(); }
  std::size_t chunk_count() const override { return (simulations() + chunk_size() - 1) / chunk_size(); }
  std::vector<double> compute_chunk(const Work& work, std::size_t chunk) const override {
    const std::size_t first = chunk * chunk_size();
    return simulate(work, first, std::min(chunk_size(), simulations() - first));
  }

 private:
  /// Unfinished folders hold chunks of this size, so it must not change.
  std::size_t chunk_size() const { return std::max<std::size_t>(10, (simulations() + 1999) / 2000); }

  /// Nothing if the fit to be simulated from cannot be used.
  std::vector<double> simulate(const Work& work, std::size_t first, std::size_t count) const {
    const std::optional<Fit> fit = fit_ ? fit_->usable_fit(work.inputs[0]) : Fit();
    return fit ? test_.simulate(work.survey, *fit, work.stream, first, count) : std::vector<double>{};
  }

  MonteCarloTest test_;
  std::shared_ptr<const FitAnalysis> fit_;  // that it is against, if any
};

}  // namespace

AnalysisKind test_kind() {
  return {"test",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<TestAnalysis>(block, context);
          },
          {{"p_values", "each test's p-value", {"p_value", "status"}},
           {"envelopes", "each test's curve and envelope", {"observed", "lower", "upper", "central"}}},
          {{"tests", {test_description()}}, {"nulls", null_descriptions()}}};
}

}  // namespace stipple
