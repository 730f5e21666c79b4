#include "significance/adjustment.hpp"

#include <stdexcept>

#include "support/progress.hpp"

namespace stipple {

std::vector<double> test_a_refit(const MonteCarloTest& test, Survey& observed, const Fit& fit, const Stream& stream,
                                 std::size_t number, StreamMemory* memory) {
  const Stream own = stream.branch("refit", number);
  const Pattern pattern = [&] {
    const Stage stage(0, 0);
    return test.null().sampler({observed, fit, memory})(own.branch("pattern")).pattern;
  }();
  if (test.summary().uses_marks() || test.summary().sees_all)
    memory = nullptr;  // lending them has reordered the points, which a fit may notice
  Survey survey = observed.of_other(pattern, own);
  const auto refit = [&] { return test.null().estimator()->fit(survey, own.branch("fit"), false); };
  const auto bytes = [](const Fit& made) { return sizeof made + 6 * sizeof(double) * made.estimate.size(); };
  const Fit again = memory != nullptr ? memory->recall<Fit>(own.branch("fit"), refit, bytes) : refit();
  std::vector<double> p_values(test.summary().curve_count(), undefined);
  if (again.status != FitStatus::converged) return p_values;
  SimulatedCurves simulated = test.no_simulations();
  try {
    test.simulate_all({survey, again, memory}, own, simulated);
  } catch (const std::runtime_error&) {
    return p_values;  // data whose fit cannot be simulated get no p-value either
  }
  std::ranges::transform(test.judge(survey, simulated).envelopes, p_values.begin(), &Envelope::p_value);
  return p_values;
}

Adjustment adjust(const MonteCarloTest& test, std::span<const double> plain, std::span<const double> refitted,
                  const Stream& stream) {
  Adjustment result;
  Random random = stream.branch("ties").open();
  const double step = 1 / static_cast<double>(test.simulations() + 1);
  for (std::size_t curve = 0; curve < plain.size(); ++curve) {
    std::vector<double> others;
    for (std::size_t k = curve; k < refitted.size(); k += plain.size()) {
      if (!std::isnan(refitted[k])) others.push_back(refitted[k]);
    }
    std::ranges::sort(others);
    const auto count = static_cast<double>(others.size());
    result.refits.push_back(count);
    if (others.empty() || std::isnan(plain[curve])) {
      result.p_values.push_back(undefined);
      result.levels.push_back(test.level());
      continue;
    }
    const auto tied = std::ranges::equal_range(others, plain[curve]);
    const std::size_t before = tied.begin() - others.begin() + random.below(tied.size() + 1);
    const double p = result.p_values.emplace_back(static_cast<double>(before + 1) / (count + 1));
    const auto rejected = static_cast<std::size_t>(test.level() * (count + 1) + 1e-9);
    const double level = rejected > 0 ? std::min(others[std::min(rejected, others.size()) - 1], 1 - step) : step / 2;
    result.levels.push_back(rejects(p, test.level()) ? level : std::min(level, plain[curve] - step / 2));
  }
  return result;
}

}  // namespace stipple
