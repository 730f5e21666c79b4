// How a MonteCarloTest simulates its null, and what it makes of the curves.
#include <fmt/format.h>

#include "samplers/equilibrium.hpp"
#include "significance/monte_carlo.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

/// The rows of simulate(), which threads may fill in any order.
class SimulatedRows {
 public:
  SimulatedRows(std::vector<TestStatus> eligibility, std::size_t size, std::size_t rows)
      : eligibility_(std::move(eligibility)),
        size_(size),
        width_(size * std::ranges::count(eligibility_, TestStatus::done) + ChainRecord::size),
        values_(rows * width_) {}

  bool has_curves() const { return width_ > ChainRecord::size; }
  void write(std::size_t row, const Curve& curves, const ChainRecord& chain = {}) {
    double* next = &values_[row * width_];
    for (std::size_t curve = 0; curve < eligibility_.size(); ++curve) {
      if (eligibility_[curve] == TestStatus::done) next = std::copy_n(&curves[curve * size_], size_, next);
    }
    std::ranges::copy(chain.flat(), next);
  }
  std::vector<double> take() { return std::move(values_); }

 private:
  std::vector<TestStatus> eligibility_;
  std::size_t size_;
  std::size_t width_;
  std::vector<double> values_;
};

struct HeldPlaces {
  HeldPlaces(const Survey& observed, double distance)
      : places(observed.pattern(), observed.window()),
        most(FixedPlaces::most_bytes(static_cast<double>(observed.pattern().size()), observed.window().area(),
                                     distance)) {}

  std::size_t bytes() const { return static_cast<std::size_t>(most); }

  FixedPlaces places;
  double most;
};

/// A polygon's weights are slow to find, so the chunks of a test share them through the site.
std::shared_ptr<const HeldPlaces> places_of(const Survey& observed, const Summary& summary, bool is_chunk) {
  const double distance = summary.r.empty() ? 0 : summary.r.back();
  const auto make = [&] { return std::make_shared<const HeldPlaces>(observed, distance); };
  if (!is_chunk || observed.window().polygon() == nullptr) return make();
  std::vector<double> coordinates;
  for (const Point& point : observed.pattern()) append(coordinates, std::array{point.x, point.y});
  return observed.site().cached<HeldPlaces>(fmt::format("{} {}", digest_of(coordinates, 0), distance), make);
}

}  // namespace

std::vector<TestStatus> MonteCarloTest::eligibility(Survey& observed) const {
  if (observed.site().lacks_region()) return std::vector(summary_.curve_count(), TestStatus::curves_undefined);
  const std::vector<char> enough = summary_.has_enough_points(observed);
  const std::vector<char> unmoved =
      null_->find_unmoved(count_by_type(observed.pattern(), std::max<std::size_t>(types_.size(), 1)));
  std::vector<TestStatus> statuses;
  for (std::size_t curve = 0; curve < enough.size(); ++curve) {
    // One curve is simulated even with too few points, as it was in the chunks that unfinished folders hold.
    statuses.push_back(enough[curve] == 0    ? summary_.is_all_pairs() ? TestStatus::curves_undefined : TestStatus::done
                       : unmoved[curve] != 0 ? TestStatus::unmoved
                                             : TestStatus::done);
  }
  return statuses;
}

std::vector<double> MonteCarloTest::simulate(const Trial& trial, const Stream& stream, std::size_t first,
                                             std::size_t count) const {
  Survey& observed = trial.observed;
  SimulatedRows rows(eligibility(observed), summary_.r.size(), count + (first == 0 && null_->rounds_curves() ? 1 : 0));
  if (!rows.has_curves() || null_->give_curves(observed, stream, first, count,
                                               [&](std::size_t row, const Curve& curves) { rows.write(row, curves); }))
    return rows.take();
  const Null::Sampler draw = null_->sampler(trial);
  if (!draw) return {};
  const std::shared_ptr<const HeldPlaces> held =
      null_->keeps_locations() ? places_of(observed, summary_, count < simulations_) : nullptr;
  // One curve's simulations are shared out as chunks, and leave the spare cores to its searches.
  (summary_.is_all_pairs() ? observed.cores() : SpareCores()).for_each(count, [&](std::size_t row) {
    const Draw drawn = draw(stream.branch("simulation", first + row));
    Survey survey =
        observed.of_other(drawn.pattern, stream.branch("simulation", first + row), held ? &held->places : nullptr);
    rows.write(row, summary_.estimate(survey), drawn.chain.value_or(ChainRecord{}));
  });
  return rows.take();
}

void MonteCarloTest::simulate_all(const Trial& trial, const Stream& stream, SimulatedCurves& all) const {
  const std::size_t width = summary_.value_count();
  const std::size_t step = simulations_ * width <= 2 * SimulatedCurves::most_held
                               ? simulations_
                               : std::max<std::size_t>(SimulatedCurves::most_held / width / 8, 1) * 8;
  for (std::size_t first = 0; first < simulations_; first += step) {
    const Stage stage = Stage::part(first / step, (simulations_ + step - 1) / step);
    const std::size_t count = std::min(step, simulations_ - first);
    add_simulations(simulate(trial, stream, first, count), first, count, all);
  }
}

MonteCarloTest::Verdict MonteCarloTest::judge(Survey& observed, SimulatedCurves& simulated,
                                              std::span<const double> levels) const {
  const std::size_t size = summary_.r.size();
  const std::vector<double> blank(size, undefined);
  Verdict verdict{summary_.estimate(observed), std::vector(summary_.curve_count(), Envelope{blank, blank, blank}),
                  eligibility(observed)};
  if (verdict.statuses == std::vector{TestStatus::unmoved} || observed.site().lacks_region()) return verdict;
  if (simulated.empty()) {
    std::ranges::fill(verdict.statuses, TestStatus::fit_unusable);
    return verdict;
  }
  std::vector<std::size_t> tested;
  for (std::size_t curve = 0; curve < summary_.curve_count(); ++curve) {
    if (verdict.statuses[curve] == TestStatus::done) tested.push_back(curve);
    verdict.simulated.push_back(verdict.statuses[curve] == TestStatus::done ? 1 : 0);
  }
  if (!simulated.is_complete(tested.size())) throw std::runtime_error("the stored simulations do not fit the test");
  const Stage stage(1, 1);
  SimulatedCurves::Group group = simulated.group_of(0);
  EquilibriumCheck equilibrium(false, simulations_);
  for (std::size_t index = 0; index < simulations_; ++index)
    equilibrium.add(
        index, ChainRecord::from(
                   group.rows.last(simulations_ * group.width).subspan((index + 1) * group.width - ChainRecord::size)));
  verdict.unsettled = !equilibrium.warning().empty();
  for (std::size_t next = 0; next < tested.size(); next += group.count) {
    group = simulated.group_of(next);
    const std::span<const double> rows = group.rows.last(simulations_ * group.width);
    observed.cores().for_each(group.count, [&](std::size_t k) {
      const std::size_t curve = tested[group.first + k];
      double* const own = &verdict.observed[curve * size];
      if (null_->rounds_curves()) std::copy_n(&group.rows[k * size], size, own);
      verdict.envelopes[curve] = compare_curves({own, &rows[k * size], group.width, simulations_ + 1}, summary_.r,
                                                method_, levels.empty() ? level_ : levels[curve], statistic_.parts);
      if (!verdict.envelopes[curve].defined) verdict.statuses[curve] = TestStatus::curves_undefined;
    });
  }
  return verdict;
}

double MonteCarloTest::p_value_of(const Curve& curves, std::size_t curve, const Verdict& verdict,
                                  SimulatedCurves& simulated) const {
  const std::size_t size = summary_.r.size();
  const std::size_t before = std::ranges::count(std::span(verdict.simulated).first(curve), 1);
  const SimulatedCurves::Group group = simulated.group_of(before);
  const double* const others = &group.rows.last(simulations_ * group.width)[(before - group.first) * size];
  return compare_curves({&curves[curve * size], others, group.width, simulations_ + 1}, summary_.r, method_, level_,
                        statistic_.parts)
      .p_value;
}

}  // namespace stipple
