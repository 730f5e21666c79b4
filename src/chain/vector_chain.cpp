// Highway compiles this file once for each target.
#include "chain/vector_chain.hpp"

#include <bit>
#include <ranges>

#include "chain/acceptance.hpp"
#include "search/highway_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "chain/vector_chain.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
HWY_BEFORE_NAMESPACE();
#include "chain/vector_lanes.hpp"
#include "chain/vector_statistics.hpp"

namespace stipple::HWY_NAMESPACE {

/// The logarithms that every chain needs.
struct Logarithms {
  std::array<double, capacity + 1> of_counts{};
  std::array<Weight, Acceptance::brackets + 1> brackets{};

  Logarithms() {
    for (int count = 0; count <= capacity; ++count) of_counts[count] = std::log(static_cast<double>(count));
    std::ranges::transform(Acceptance::shared().logs(), brackets.begin(), to_weight);
  }
  static const Logarithms& shared() {
    static const Logarithms tables;
    return tables;
  }
};

template <class Statistic>
class Steps final : public VectorChain {
 public:
  Steps(const Start& start, const Scale& scale)
      : lanes_(start.window, scale, Statistic::band(start, scale), start.points),
        statistic_(start, scale),
        window_(start.window),
        proposals_(start.proposals),
        radii_(start.radii),
        log_beta_(start.log_beta),
        log_space_(proposals_.log_space(window_)),
        largest_radius_(Statistic::range(start) / 2),
        frozen_(static_cast<int>(start.frozen)),
        plain_(proposals_.move == 1 && window_.polygon() == nullptr && !scale.stretched),
        births_(log_beta_.size()) {
    for (std::size_t i = 0; i < start.points.size(); ++i) {
      const Centre centre = lanes_.propose_from_start(i, statistic_.mark(start.points[i]));
      if constexpr (std::is_same_v<Statistic, NeighbourTerms>)
        change_exactly<Step::birth>(centre.index, centre.x, centre.y, centre.mark);
      settle<Step::birth>(verdict(-1), centre, centre);
    }
    statistic_.forget_changes();
    std::ranges::fill(births_, 0);
  }

  Progress run(std::int64_t steps, Random& random) override {
    return plain_ ? run_steps<true>(steps, random) : run_steps<false>(steps, random);
  }

  void add_changes(std::span<double> statistic) const override {
    for (std::size_t type = 0; type < births_.size(); ++type) statistic[type] += static_cast<double>(births_[type]);
    statistic_.add_changes(statistic.subspan(births_.size()));
  }

  Pattern movable() const override {
    Pattern pattern;
    for (int lane = frozen_; lane < lanes_.size(); ++lane) pattern.push_back(lanes_[lane]);
    return pattern;
  }

 private:
  static constexpr bool has_radii = std::is_base_of_v<DiscReach, Statistic>;

  HWY_INLINE static Verdict verdict(std::int64_t mask) {
    return {mask, hn::BitCast(shorts, hn::Set(hn::Repartition<std::int64_t, decltype(shorts)>(), mask))};
  }

  template <bool plain>
  Progress run_steps(std::int64_t steps, Random& stream) {
    constexpr Care care = plain ? Care::unstretched : Care::quick;
    const bool only_moves = plain || proposals_.move == 1;
    Random random = stream;  // a local copy can live in registers
    Progress progress;
    for (; progress.steps < steps && (plain || lanes_.size() < capacity); ++progress.steps) {
      if constexpr (has_radii) stream = random;
      const Step step = only_moves ? Step::move : proposals_.step_for(random.bits());
      if (step != Step::birth && lanes_.size() == frozen_) continue;
      const std::uint64_t bits = random.bits();
      const int own = frozen_ + static_cast<int>(Proposals::pick(bits, lanes_.size() - frozen_));
      if (step == Step::death) {
        const Centre from = lanes_.centre(own);
        progress.accepted -= attempt<Step::death, care>(from, from, -log_birth_odds(own, lanes_.size()), bits);
        continue;
      }
      const std::uint64_t word = plain ? random.bits() : window_.uniform_word(random);
      Point marks;
      if constexpr (Statistic::marked) {
        marks.type = step == Step::move ? lanes_.type(own) : proposals_.type_for(bits);
        if constexpr (has_radii) marks.radius = radii_->draw(random);
        lanes_.propose_marks(marks.type, marks.radius);
      }
      if (has_radii && marks.radius > largest_radius_) [[unlikely]]
        return progress;
      const Centre to = lanes_.propose(word, statistic_.mark(marks));
      progress.accepted -= step == Step::move
                               ? attempt<Step::move, care>(lanes_.centre(own), to, 0, bits)
                               : attempt<Step::birth, care>(to, to, log_birth_odds(to.index, lanes_.size() + 1), bits);
    }
    stream = random;
    return progress;
  }

  HWY_INLINE int type_of(int index) const { return Statistic::marked ? lanes_.type(index) : 0; }
  /// The part of a birth's log ratio that is not interaction, when it makes `size` points.
  HWY_INLINE double log_birth_odds(int index, int size) const {
    return log_beta_[type_of(index)] + log_space_ - logarithms_.of_counts[size - frozen_];
  }

  /// Returns -1 if the step is accepted, and otherwise 0.
  template <Step step, Care care>
  HWY_INLINE std::int64_t attempt(const Centre& from, const Centre& to, double odds, std::uint64_t bits) {
    Search<step, care> search(lanes_, from, to);
    Weight weight = statistic_.change(search);
    if (search.is_doubtful()) [[unlikely]]
      weight = change_exactly<step>(from.index, to.x, to.y, to.mark);
    const Weight* const bracket = &logarithms_.brackets[Acceptance::bracket_of(static_cast<std::uint32_t>(bits))];
    const Weight high = bracket[1] + weight_error - to_weight(odds);
    const Weight span = bracket[1] - bracket[0] + 2 * weight_error;
    std::int64_t mask = (high - weight) >> 63;
    if (static_cast<std::uint64_t>(high - weight) <= static_cast<std::uint64_t>(span)) [[unlikely]]
      mask = decide_exactly(odds, static_cast<std::uint32_t>(bits));
    settle<step>(verdict(mask), from, to);
    return mask;
  }

  template <Step step>
  HWY_NOINLINE Weight change_exactly(int own, Shorts x, Shorts y, Shorts mark) {
    const Centre to{x, y, mark, Lanes::proposed};
    Search<step, Care::exact> search(lanes_, step == Step::birth ? to : lanes_.centre(own), to);
    return statistic_.change(search);
  }
  HWY_NOINLINE std::int64_t decide_exactly(double odds, std::uint32_t bits) const {
    return Acceptance::shared()(odds + statistic_.log_ratio(), bits) ? -1 : 0;
  }

  /// The last point takes the lane of one that dies, as it takes its place in Chain's list.
  template <Step step>
  HWY_INLINE void settle(const Verdict& verdict, const Centre& from, const Centre& to) {
    const int lane = step == Step::birth ? lanes_.size() : from.index;
    const auto births = static_cast<int>(step == Step::birth ? -verdict.mask : verdict.mask);
    if constexpr (step != Step::move) births_[type_of(from.index)] += births;
    statistic_.template settle<step>(verdict, lanes_, lane);
    lanes_.set_if<Statistic::marked>(verdict, lane, step == Step::death ? lanes_.centre(lanes_.size() - 1) : to);
    if constexpr (step != Step::move) lanes_.grow(births);
  }

  Lanes lanes_;
  Statistic statistic_;
  const Window& window_;
  const Proposals& proposals_;
  const std::optional<Law>& radii_;
  const Logarithms& logarithms_ = Logarithms::shared();
  std::span<const double> log_beta_;
  double log_space_;
  double largest_radius_;
  int frozen_;
  bool plain_;                        // moves alone, in a rectangle that needs no stretch
  std::vector<std::int64_t> births_;  // less deaths, by type
};

template <class Statistic>
std::unique_ptr<VectorChain> start_with(const Start& start) {
  const double range = Statistic::range(start);
  const Scale scale(start.window, range);
  if (start.points.size() >= capacity || !scale.reaches(range)) return nullptr;
  // In a long thin window the steps are so coarse that most searches would have to be settled.
  const double doubts = pi * Statistic::band(start, scale) * static_cast<double>(start.points.size()) / scale.area;
  if (!(doubts < 0.5)) return nullptr;
  return std::make_unique<Steps<Statistic>>(start, scale);
}

std::unique_ptr<VectorChain> start_steps(const Start& start) {
  const auto is_moderate = [](double theta) { return std::abs(theta) < largest_theta || is_forbidden(theta); };
  const auto is_born = [&](int type) { return start.proposals.move == 1 || std::abs(start.log_beta[type]) < 1000; };
  if (!std::ranges::all_of(start.theta, is_moderate) || !std::ranges::all_of(start.proposals.types, is_born))
    return nullptr;
  switch (start.rule.kind) {
    case VectorRule::Kind::close_pairs:
      return start_with<Pairs<FixedReach>>(start);
    case VectorRule::Kind::overlapping_discs:
      return start_with<Pairs<DiscReach>>(start);
    case VectorRule::Kind::typed_pairs:
      return start.rule.r.size() <= TypedReach::most_types ? start_with<TypedPairs>(start) : nullptr;
    case VectorRule::Kind::neighbour_terms:
      return NeighbourTerms::holds(start.rule.terms) ? start_with<NeighbourTerms>(start) : nullptr;
  }
  return nullptr;
}

}  // namespace stipple::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace stipple {

std::unique_ptr<VectorChain> VectorChain::start([[maybe_unused]] const Start& start,
                                                [[maybe_unused]] const kernels::Table& table) {
#if (HWY_TARGETS & HWY_AVX2) != 0
  if (table.name == "avx2") return N_AVX2::start_steps(start);
#endif
#if (HWY_TARGETS & HWY_AVX3) != 0
  if (table.name == "avx512") return N_AVX3::start_steps(start);
#endif
  return nullptr;
}

}  // namespace stipple
#endif
