#include "analyses/test_gatherer.hpp"

#include "analyses/curve_schema.hpp"
#include "analyses/intensity_facts.hpp"
#include "analyses/measures.hpp"
#include "significance/cautions.hpp"

namespace stipple {
namespace {

class TestGatherer final : public Gatherer {
 public:
  TestGatherer(const MonteCarloTest& test, const PatternSource& source) : test_(test), source_(source) {
    if (test.statistic().is_combined()) result_.texts["summary"] = test.statistic().labels;
  }

  void add(std::uint32_t replicate, const Fields& record) override {
    const std::size_t curves = test_.summary().curve_count();
    const std::span<const double> statuses = record["status"];
    const std::span<const double> gaps = record["gap"];
    append(p_values_, record["p_value"]);
    if (record.has("resampled")) add_resampled(record["resampled"]);
    if (static_cast<Gap>(gaps[0]) == Gap::no_region) {
      note("no test was made, because the pattern lacks the region");
      return;
    }
    remark_on_reach(test_.summary(), source_.site_facts(replicate), result_);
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
        rejection_rates(p_values_, test_.summary().curve_count(), test_.level(), source_.is_single_chain(), resampled_);
    return std::move(result_);
  }

 private:
  void note(const std::string& remark) { ++result_.remarks[remark]; }

  void add_resampled(std::span<const double> by_curve) {
    append(resampled_, by_curve);
    if (test_.method() != TestMethod::pointwise && rejected_among(test_.simulations() + 1, test_.level()) < 5)
      note(
          "the shared sample is so small that it sets the test's real level, and the rejection rate's error is rough; "
          "raise `simulations`");
  }

  /// Whether some curve's envelope has a width at one r, and no curve's at more.
  bool varies_at_one_r(const Fields& record) const {
    const auto [lower, upper] = std::array{record["lower"], record["upper"]};
    std::vector<std::size_t> widths(test_.summary().curve_count());
    for (std::size_t k = 0; k < lower.size(); ++k) widths[k / test_.summary().r.size()] += lower[k] < upper[k] ? 1 : 0;
    return std::ranges::max(widths) == 1;
  }

  const MonteCarloTest& test_;
  const PatternSource& source_;
  std::vector<double> p_values_;
  std::vector<double> resampled_;
  Gathered result_;
};

}  // namespace

std::unique_ptr<Gatherer> test_gatherer(const MonteCarloTest& test, const PatternSource& source) {
  return std::make_unique<TestGatherer>(test, source);
}

}  // namespace stipple
