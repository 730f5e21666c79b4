#pragma once

#include <map>

#include "fits/estimator.hpp"
#include "significance/envelope.hpp"
#include "support/stream_memory.hpp"

namespace stipple {

/// How a test ended. Stored, so new values go at the end.
enum class TestStatus : std::uint8_t { done, fit_unusable, curves_undefined, unmoved };

/// A `test` of a study: a summary of the pattern against the same summary of simulations from a null.
class MonteCarloTest {
 public:
  using Fits = std::map<std::string, std::shared_ptr<const Estimator>>;

  MonteCarloTest(const Setting& block, const SummaryContext& context, const Window& window, const Fits& fits,
                 const Covariates& covariates = {});

  const Summary& summary() const { return summary_; }
  std::size_t simulations() const { return simulations_; }
  TestMethod method() const { return method_; }
  std::string method_name() const;
  double level() const { return level_; }
  /// The null's name: of a fit, a model or a randomisation.
  const std::string& against() const { return against_; }
  bool is_against_fit() const { return estimator_ != nullptr; }

  /// Only for a test against a fit.
  const Estimator& estimator() const { return *estimator_; }
  /// The patterns that an adjusted test fits again; 0 for a plain one.
  std::size_t refits() const { return refits_; }
  /// The places of those that a null model uses.
  std::vector<std::size_t> covariates() const {
    return estimator_ ? std::vector<std::size_t>{} : simulation_.covariates();
  }

  /// Refuses a site, or a pattern of data, for which the null cannot be simulated.
  void check(const Site& site, const Pattern* data) const;
  /// Whether the null is a model, whose simulations may be slow.
  bool draws_from_model() const { return null_ == Null::model || null_ == Null::fit; }
  /// Whether it tests all pairs, and a simulation needs neither a model nor an intensity.
  bool is_quick_for_all_pairs() const {
    return summary_.is_all_pairs() && !draws_from_model() && !summary_.intensity() && !summary_.uses_marks();
  }
  bool keeps_locations() const { return null_ == Null::random_labelling; }
  /// The sets of types that a torus shift moves apart, of those that the summary reads. None under another null.
  std::vector<TypeSet> shifted_sets() const;
  /// By curve, whether the null leaves it as it is in a pattern with these counts by type.
  std::vector<char> find_unmoved(const std::vector<std::size_t>& counts) const;
  bool shuffles_marks() const { return null_ == Null::random_labelling && summary_.uses_marks(); }
  /// A row for each of the simulations `first` to `first + count - 1`: the curves that can be tested, and a
  /// ChainRecord. Each has a stream of its own, so the split changes nothing. `fit` is for a test against one.
  /// Tests that are given one `memory` draw each of a model's patterns once between them.
  std::vector<double> simulate(Survey& observed, const Fit& fit, const Stream& stream, std::size_t first,
                               std::size_t count, StreamMemory* memory = nullptr) const;

  /// One pattern from the null.
  Pattern draw(Survey& observed, const Fit& fit, const Stream& stream, StreamMemory* memory) const;

  struct Verdict {
    Curve observed;
    std::vector<Envelope> envelopes;  ///< These two have one for each curve.
    std::vector<TestStatus> statuses;
    std::vector<char> simulated;  ///< By curve, whether the rows of simulate() have it.
    bool unsettled = false;       ///< Whether the null's chains had not reached equilibrium.
  };
  /// `simulated` is all that simulate() gives, or nothing if the fit could not be used. `levels` stand in for
  /// level(), curve by curve.
  Verdict judge(Survey& observed, std::span<const double> simulated, std::span<const double> levels = {}) const;
  /// The p-value that one of these curves would have had in the observed one's place, in that verdict.
  double p_value_of(const Curve& curves, std::size_t curve, const Verdict& verdict,
                    std::span<const double> simulated) const;
  /// Whether even the most extreme curve is too common to meet the level. If it varies at one r alone, the highest and
  /// the lowest are equally extreme.
  bool has_too_few_simulations(bool varies_at_one_r) const;
  /// What version 0.3.0 got wrong in its simulations, or nothing.
  std::string correction() const;

 private:
  enum class Null : std::uint8_t { csr, random_labelling, torus_shift, model, fit, inhomogeneous };

  void read_null(const Setting& block, const Window& window, const Fits& fits, const Covariates& covariates);
  void read_adjustment(const Setting& block);
  /// The null model with the counts and the given points that it takes from the pattern.
  Simulation conditioned(Simulation simulation, const Pattern& pattern) const;
  void read_within(const Setting& within);
  std::vector<int> find_shift_leaders() const;

  /// `done` for the curves that are simulated, and for the others why they are not.
  std::vector<TestStatus> eligibility(Survey& observed) const;
  Pattern randomise(const Pattern& pattern, const Window& window, Random& random) const;
  Simulation null_simulation(Survey& observed, const Fit& fit) const;
  /// From that simulation, with the study's types.
  Draw draw_from(const Simulation& simulation, const Window& window, const Survey& observed, const Stream& stream,
                 StreamMemory* memory) const;
  Window null_window(const Survey& observed) const {
    return estimator_ ? estimator_->window_for(observed.window()) : observed.window();
  }
  /// Whether the curves come from a Relabelling. It rounds its weights, so the rows then begin with one for the
  /// observed types, which must tie with any labelling that gives the same sums.
  bool relabels_in_place() const {
    return null_ == Null::random_labelling && summary_.is_all_pairs() && !shuffles_marks() &&
           std::ranges::none_of(summary_.queries, [](const Query& query) { return bool(query.intensity); });
  }
  std::vector<double> relabel(Survey& observed, const Stream& stream, std::size_t first, std::size_t count) const;

  Setting block_;
  Names types_;
  Summary summary_;
  std::size_t simulations_ = 999;
  std::size_t refits_ = 0;
  TestMethod method_ = TestMethod::rank;
  double level_ = 0.05;
  std::string against_;
  Null null_ = Null::csr;
  TypeSet within_ = any_type;
  std::vector<int> shift_leaders_;  // by type, the first of those that a torus shift moves with it
  Simulation simulation_;
  bool takes_counts_ = false;
  std::shared_ptr<const Estimator> estimator_;
};

/// The nulls that need no model.
const Names& randomisation_names();
const std::vector<Description>& null_descriptions();
/// The keys of a test, beside those of its summary.
const Description& test_description();

}  // namespace stipple
