// How a MonteCarloTest simulates its null, and what it makes of the curves.
#include "process/independent_points.hpp"
#include "samplers/equilibrium.hpp"
#include "significance/inhomogeneous_null.hpp"
#include "significance/mark_shuffles.hpp"
#include "significance/monte_carlo.hpp"
#include "support/progress.hpp"
#include "survey/relabelling.hpp"

namespace stipple {
namespace {

std::vector<std::uint32_t> points_of(const Pattern& pattern, const TypeSet& types) {
  std::vector<std::uint32_t> points;
  for (std::uint32_t i = 0; i < pattern.size(); ++i) {
    if (types.holds(pattern[i].type)) points.push_back(i);
  }
  return points;
}

/// Shuffles the types that `type_of` refers to, among these points.
template <class TypeOf>
void shuffle_types(const std::vector<std::uint32_t>& points, Random random, TypeOf type_of) {
  for (std::size_t left = points.size(); left > 1; --left)
    std::swap(type_of(points[left - 1]), type_of(points[random.below(left)]));
}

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

}  // namespace

std::vector<TestStatus> MonteCarloTest::eligibility(Survey& observed) const {
  const std::vector<char> enough = summary_.has_enough_points(observed);
  const std::vector<char> unmoved =
      find_unmoved(count_by_type(observed.pattern(), std::max<std::size_t>(types_.size(), 1)));
  std::vector<TestStatus> statuses;
  for (std::size_t curve = 0; curve < enough.size(); ++curve) {
    // One curve is simulated even with too few points, as it was in the chunks that unfinished folders hold.
    statuses.push_back(enough[curve] == 0    ? summary_.is_all_pairs() ? TestStatus::curves_undefined : TestStatus::done
                       : unmoved[curve] != 0 ? TestStatus::unmoved
                                             : TestStatus::done);
  }
  return statuses;
}

Pattern MonteCarloTest::randomise(const Pattern& pattern, const Window& window, Random& random) const {
  if (null_ == Null::csr)
    return draw_binomial(Scatter(window), count_by_type(pattern, std::max<std::size_t>(types_.size(), 1)), random);
  Pattern result = pattern;
  if (null_ == Null::random_labelling) {
    shuffle_types(points_of(pattern, within_), random, [&](std::size_t i) -> int& { return result[i].type; });
    return result;
  }
  const Window torus(window.box(), true);
  std::vector<Vertex> shifts(types_.size());
  for (std::size_t type = 1; type < shifts.size(); ++type) {
    shifts[type].x = random.uniform() * torus.period().x;
    shifts[type].y = random.uniform() * torus.period().y;
  }
  for (Point& point : result) {
    const Vertex shift = shifts[shift_leaders_[point.type]];
    point = torus.wrap({point.x + shift.x, point.y + shift.y, point.radius, point.type, point.row});
  }
  return result;
}

Simulation MonteCarloTest::null_simulation(Survey& observed, const Fit& fit) const {
  if (!estimator_) return conditioned(simulation_.with_covariates(observed.site().covariates()), observed.pattern());
  Simulation simulation = estimator_->simulation(fit, observed);
  if (block_.has("sampler")) {
    const double margin = simulation.sampler.margin;
    simulation.sampler = simulation_.sampler;
    if (!block_.at("sampler").has("margin")) simulation.sampler.margin = margin;
  }
  // What a sampler can do may depend on the estimates.
  const auto method = simulation.sampler.method;
  if ((method == SamplerOptions::Method::perfect || method == SamplerOptions::Method::ripley) &&
      std::isinf(simulation.model.log_interaction_bound())) {
    throw std::runtime_error("the fitted model is not repulsive and pairwise, as the test's `sampler` needs");
  }
  return conditioned(std::move(simulation), observed.pattern());
}

Draw MonteCarloTest::draw_from(const Simulation& simulation, const Window& window, const Survey& observed,
                               const Stream& stream, StreamMemory* memory) const {
  const auto draw = [&] { return simulation.draw(window, stream); };
  const auto bytes = [](const Draw& own) { return sizeof(Point) * (own.pattern.size() + own.state.size() + 16); };
  Draw result = memory != nullptr ? memory->recall<Draw>(stream, draw, bytes) : draw();
  result.pattern = estimator_ ? estimator_->in_place_of(observed.pattern(), std::move(result.pattern), stream)
                              : retype(std::move(result.pattern), simulation.model.types, types_);
  if (summary_.uses_marks()) lend_marks(summary_, observed.pattern(), result.pattern, stream);
  return result;
}

Pattern MonteCarloTest::draw(Survey& observed, const Fit& fit, const Stream& stream, StreamMemory* memory) const {
  return draw_from(null_simulation(observed, fit), null_window(observed), observed, stream, memory).pattern;
}

std::vector<double> MonteCarloTest::relabel(Survey& observed, const Stream& stream, std::size_t first,
                                            std::size_t count) const {
  const std::size_t lead = first == 0 ? 1 : 0;
  SimulatedRows rows(eligibility(observed), summary_.r.size(), lead + count);
  if (!rows.has_curves()) return rows.take();
  const Relabelling relabelling = [&] {
    const Stage stage(0, 1 / static_cast<double>(count + 1));
    return Relabelling(summary_, observed);
  }();
  const std::vector<Label> original = relabelling.observed_types();
  const std::vector<std::uint32_t> points = points_of(observed.pattern(), within_);
  const std::size_t batch = relabelling.batch_size();
  observed.cores().for_each((lead + count + batch - 1) / batch, [&](std::size_t number) {
    const std::size_t start = number * batch;
    std::vector<std::vector<Label>> labellings(std::min(batch, lead + count - start), original);
    for (std::size_t row = std::max(start, lead); row < start + labellings.size(); ++row) {
      shuffle_types(points, stream.branch("simulation", first + row - lead).open(),
                    [&types = labellings[row - start]](std::size_t i) -> Label& { return types[i]; });
    }
    const std::vector<Curve> curves = relabelling.curves(labellings);
    for (std::size_t k = 0; k < curves.size(); ++k) rows.write(start + k, curves[k]);
  });
  return rows.take();
}

std::vector<double> MonteCarloTest::simulate(Survey& observed, const Fit& fit, const Stream& stream, std::size_t first,
                                             std::size_t count, StreamMemory* memory) const {
  if (relabels_in_place()) return relabel(observed, stream, first, count);
  const Window window = null_window(observed);
  const Simulation simulation = null_simulation(observed, fit).prepared(window);
  SimulatedRows rows(eligibility(observed), summary_.r.size(), count);
  if (!rows.has_curves()) return rows.take();
  if (shuffles_marks()) {
    shuffle_marks(summary_, observed, stream, first, count,
                  [&](std::size_t row, const Curve& curves) { rows.write(row, curves); });
    return rows.take();
  }
  std::optional<InhomogeneousNull> trended;
  if (null_ == Null::inhomogeneous && !trended.emplace(summary_, observed, types_.size()).can_draw()) return {};
  // One curve's simulations are shared out as chunks, and leave the spare cores to its searches.
  (summary_.is_all_pairs() ? observed.cores() : SpareCores()).for_each(count, [&](std::size_t row) {
    const Stream own = stream.branch("simulation", first + row);
    Pattern pattern;
    ChainRecord chain;
    if (draws_from_model()) {
      const Stage drawing(0, simulation.uses_chain() ? 0.95 : 0);
      Draw draw = draw_from(simulation, window, observed, own, memory);
      chain = draw.chain.value_or(chain);
      pattern = std::move(draw.pattern);
    } else {
      Random random = own.open();
      pattern = trended ? trended->draw(random) : randomise(observed.pattern(), window, random);
      if (summary_.uses_marks() && null_ != Null::torus_shift) lend_marks(summary_, observed.pattern(), pattern, own);
    }
    Survey survey(pattern, observed.site(), observed.cores(), observed.marks());
    rows.write(row, summary_.estimate(survey), chain);
  });
  return rows.take();
}

MonteCarloTest::Verdict MonteCarloTest::judge(Survey& observed, std::span<const double> simulated,
                                              std::span<const double> levels) const {
  const std::size_t size = summary_.r.size();
  const std::vector<double> blank(size, undefined);
  Verdict verdict{summary_.estimate(observed), std::vector(summary_.curve_count(), Envelope{blank, blank, blank}),
                  eligibility(observed)};
  if (verdict.statuses == std::vector{TestStatus::unmoved}) return verdict;
  if (simulated.empty()) {
    std::ranges::fill(verdict.statuses, TestStatus::fit_unusable);
    return verdict;
  }
  std::vector<std::size_t> tested;
  for (std::size_t curve = 0; curve < summary_.curve_count(); ++curve) {
    if (verdict.statuses[curve] == TestStatus::done) tested.push_back(curve);
    verdict.simulated.push_back(verdict.statuses[curve] == TestStatus::done ? 1 : 0);
  }
  const std::size_t width = tested.size() * size + ChainRecord::size;
  if (simulated.size() != (simulations_ + (relabels_in_place() ? 1 : 0)) * width)
    throw std::runtime_error("the stored simulations do not fit the test");
  const std::span<const double> rows = simulated.last(simulations_ * width);
  const Stage stage(1, 1);
  observed.cores().for_each(tested.size(), [&](std::size_t k) {
    double* const own = &verdict.observed[tested[k] * size];
    if (relabels_in_place()) std::copy_n(&simulated[k * size], size, own);
    verdict.envelopes[tested[k]] = compare_curves({own, &rows[k * size], width, simulations_ + 1}, summary_.r, method_,
                                                  levels.empty() ? level_ : levels[tested[k]]);
    if (!verdict.envelopes[tested[k]].defined) verdict.statuses[tested[k]] = TestStatus::curves_undefined;
  });
  EquilibriumCheck equilibrium(false, simulations_);
  for (std::size_t index = 0; index < simulations_; ++index)
    equilibrium.add(index, ChainRecord::from(rows.subspan((index + 1) * width - ChainRecord::size)));
  verdict.unsettled = !equilibrium.warning().empty();
  return verdict;
}

double MonteCarloTest::p_value_of(const Curve& curves, std::size_t curve, const Verdict& verdict,
                                  std::span<const double> simulated) const {
  const std::size_t size = summary_.r.size();
  const std::size_t width = simulated.size() / (simulations_ + (relabels_in_place() ? 1 : 0));
  const std::size_t before = std::ranges::count(std::span(verdict.simulated).first(curve), 1);
  const double* const others = &simulated.last(simulations_ * width)[before * size];
  return compare_curves({&curves[curve * size], others, width, simulations_ + 1}, summary_.r, method_, level_).p_value;
}

}  // namespace stipple
