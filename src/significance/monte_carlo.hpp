#pragma once

#include "significance/envelope.hpp"
#include "significance/null.hpp"
#include "significance/simulated_curves.hpp"
#include "significance/test_statistic.hpp"

namespace stipple {

/// How a test ended. Stored, so new values go at the end.
enum class TestStatus : std::uint8_t { done, fit_unusable, curves_undefined, unmoved, no_value };

/// A `test` of a study: a summary of the pattern against the same summary of simulations from a null.
class MonteCarloTest {
 public:
  MonteCarloTest(const Setting& block, const SummaryContext& context, const Window& window, const FitsByName& fits,
                 const Covariates& covariates = {});
  MonteCarloTest(const MonteCarloTest&) = delete;
  MonteCarloTest& operator=(const MonteCarloTest&) = delete;
  ~MonteCarloTest() = default;

  const Null& null() const { return *null_; }
  const TestStatistic& statistic() const { return statistic_; }
  const Summary& summary() const { return summary_; }
  std::size_t simulations() const { return simulations_; }
  TestMethod method() const { return method_; }
  std::string method_name() const;
  double level() const { return level_; }
  /// The null's name: of a fit, a model or a randomisation.
  const std::string& against() const { return against_; }
  const Strata& strata() const { return strata_; }
  /// The patterns that an adjusted test fits again; 0 for a plain one.
  std::size_t refits() const { return refits_; }

  /// Refuses a site, or a pattern of data, for which it cannot be made.
  void check(const Site& site, const Pattern* data) const;
  /// Whether it tests all pairs, and a simulation needs neither a model nor an intensity.
  bool is_quick_for_all_pairs() const {
    return summary_.is_all_pairs() && !null_->draws_from_model() && !summary_.intensity() && !summary_.uses_marks();
  }
  /// A row for each of the simulations `first` to `first + count - 1`: the curves that can be tested, and a
  /// ChainRecord. Each has a stream of its own, so the split changes nothing.
  std::vector<double> simulate(const Trial& trial, const Stream& stream, std::size_t first, std::size_t count) const;

  struct Verdict {
    Curve observed;
    std::vector<Envelope> envelopes;  ///< These two have one for each curve.
    std::vector<TestStatus> statuses;
    std::vector<char> simulated;  ///< By curve, whether the rows of simulate() have it.
    bool unsettled = false;       ///< Whether the null's chains had not reached equilibrium.
  };
  /// Room for all that simulate() gives.
  SimulatedCurves no_simulations() const {
    return {simulations_ + (null_->rounds_curves() ? 1 : 0), summary_.r.size()};
  }
  /// Adds what it has given for these `first` and `count`.
  void add_simulations(std::vector<double> rows, std::size_t first, std::size_t count, SimulatedCurves& all) const {
    all.add(std::move(rows), count + (first == 0 && null_->rounds_curves() ? 1 : 0));
  }
  void simulate_all(const Trial& trial, const Stream& stream, SimulatedCurves& all) const;
  /// `simulated` is empty if the fit could not be used. `levels` stand in for
  /// level(), curve by curve.
  Verdict judge(Survey& observed, SimulatedCurves& simulated, std::span<const double> levels = {}) const;
  /// The p-value that one of these curves would have had in the observed one's place, in that verdict.
  double p_value_of(const Curve& curves, std::size_t curve, const Verdict& verdict, SimulatedCurves& simulated) const;
  /// Whether even the most extreme curve is too common to meet the level. If it varies at one r alone, the highest and
  /// the lowest are equally extreme to a two-sided test.
  bool has_too_few_simulations(bool varies_at_one_r) const;
  /// `done` for the curves that are simulated, and for the others why they are not.
  std::vector<TestStatus> eligibility(Survey& observed) const;

 private:
  void read_adjustment(const Setting& block);
  void check_combination(const Setting& block) const;

  Names types_;
  TestStatistic statistic_;
  const Summary& summary_ = statistic_.summary;
  std::size_t simulations_ = 999;
  std::size_t refits_ = 0;
  TestMethod method_ = TestMethod::rank;
  double level_ = 0.05;
  std::string against_;
  Strata strata_;
  std::unique_ptr<const Null> null_;  // it refers to the first three
};

/// The keys of a test, beside those of its summary.
const Description& test_description();

}  // namespace stipple
