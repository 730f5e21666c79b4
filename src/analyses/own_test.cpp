#include "analyses/own_test.hpp"

#include "analyses/intensity_facts.hpp"
#include "analyses/test_analysis.hpp"
#include "significance/adjustment.hpp"
#include "significance/cautions.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

/// Unfinished folders hold chunks of this size, so it must not change.
std::size_t chunk_size_of(const MonteCarloTest& test) {
  if (test.refits() > 0) return test.simulations();  // as many as each refit takes
  // Each chunk estimates the observed intensity again, and so takes more simulations.
  const std::size_t least = test.is_quick_for_all_pairs() ? 95 : test.summary().intensity() != nullptr ? 25 : 10;
  return std::max({least, test.null().least_chunk(), (test.simulations() + 1999) / 2000});
}

class OwnTest final : public TestAnalysis {
 public:
  /// `chunk_size` is 0 for the test's own.
  OwnTest(const Setting& block, const AnalysisContext& context, std::size_t chunk_size)
      : TestAnalysis(block, context),
        most_points_(context.patterns.most_points),
        chunk_size_(chunk_size > 0 ? chunk_size : chunk_size_of(test_)),
        keeps_weights_(test_.null().keeps_locations() && context.window.polygon() != nullptr) {}

  void compute(const Work& work, Draft& record) const override {
    SimulatedCurves simulated = test_.no_simulations();
    if (const std::optional<Fit> fit = fit_in(work); fit && work.chunks.empty())
      test_.simulate_all({work.survey, *fit, work.memory}, work.stream, simulated);
    std::vector<double> refitted;
    for (std::size_t k = 0; k < work.chunks.size(); ++k) {
      const std::span<const double> chunk = work.chunks[k];
      if (k >= plain_chunks()) append(refitted, chunk);
      if (k < plain_chunks())
        test_.add_simulations({chunk.begin(), chunk.end()}, k * chunk_size_, size_of_chunk(k), simulated);
    }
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
    set_envelopes(verdict.envelopes, adjustment.p_values, record);
    record.set("status", verdict.statuses);
    record.set("unsettled", verdict.unsettled);
    record.set("gap", test_.summary().gaps(work.survey, verdict.observed));
    if (test_.refits() > 0) {
      record.set("plain_p_value", plain);
      record.set("refits", adjustment.refits);
    }
    set_intensity_facts(test_.summary(), work.survey, record);
    record.set("caution", find_caution(test_, work.survey, verdict, simulated, adjustment.levels, work.stream));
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
    const std::optional<Fit> fit = fit_in(work);
    return fit ? test_.simulate({work.survey, *fit, work.memory}, work.stream, chunk * chunk_size_,
                                size_of_chunk(chunk))
               : std::vector<double>{};
  }
  double working_bytes(double points, double area) const override {
    const Summary& summary = test_.summary();
    const double values = static_cast<double>(test_.simulations() * summary.value_count());
    const double held = std::min(values, 2.0 * SimulatedCurves::most_held) + (chunk_count() > 0 ? values : 0);
    const double links = test_.null().rounds_curves() ? points * points / area * pi * square(summary.r.back()) / 2 : 0;
    const double places = keeps_weights_ ? FixedPlaces::most_bytes(points, area, summary.r.back()) : 0;
    return 8 * held + 32 * std::min(links, 6e6) + 100 * points + places;
  }

 private:
  /// Those that are simulations for the observed pattern. Each later one is a refit.
  std::size_t plain_chunks() const { return (test_.simulations() + chunk_size_ - 1) / chunk_size_; }

  std::vector<double> refit(const Work& work, std::size_t number) const {
    const std::optional<Fit> fit = fit_->usable_fit(work.inputs[0]);
    return fit ? test_a_refit(test_, work.survey, *fit, work.stream, number, work.memory) : std::vector<double>{};
  }

  std::size_t size_of_chunk(std::size_t chunk) const {
    return std::min(chunk_size_, test_.simulations() - chunk * chunk_size_);
  }
  /// Nothing if the fit to be simulated from cannot be used.
  std::optional<Fit> fit_in(const Work& work) const { return fit_ ? fit_->usable_fit(work.inputs[0]) : Fit(); }

  std::size_t most_points_;
  std::size_t chunk_size_;
  bool keeps_weights_;
};

}  // namespace

std::unique_ptr<Analysis> read_own_test(const Setting& block, const AnalysisContext& context, const Setting* leading) {
  if (leading == nullptr) return std::make_unique<OwnTest>(block, context, 0);
  // With chunks of one size, a job can draw a chunk's patterns once for both.
  const MonteCarloTest first = read_test(*leading, context);
  return std::make_unique<OwnTest>(block, context, first.null().draws_from_model() ? chunk_size_of(first) : 0);
}

}  // namespace stipple
