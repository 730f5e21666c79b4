// Highway compiles this file once for each target.
#include "chain/vector_chain.hpp"

#include <bit>
#include <ranges>

#include "chain/acceptance.hpp"
#include "search/cell_grid.hpp"
#include "search/highway_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "chain/vector_chain.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// For lambdas: a call that is left in a step would make it keep its vectors in memory.
#define STIPPLE_INLINED HWY_ATTR __attribute__((always_inline))

#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
HWY_BEFORE_NAMESPACE();
#include "chain/vector_lanes.hpp"
#include "chain/vector_statistics.hpp"
// These two rest on those.
#include "chain/vector_large.hpp"
#include "chain/vector_small.hpp"

namespace stipple::HWY_NAMESPACE {

/// The ends of Acceptance's brackets.
const std::array<Weight, Acceptance::brackets + 1>& bracket_weights() {
  static const auto weights = [] {
    std::array<Weight, Acceptance::brackets + 1> ends{};
    std::ranges::transform(Acceptance::shared().logs(), ends.begin(), to_weight);
    return ends;
  }();
  return weights;
}

/// Random::bits(), but the generator stays as it is unless the word is wanted. It has no branch.
HWY_INLINE std::uint64_t bits_if(bool wanted, Random& random) {
  using State = std::array<std::uint64_t, 4>;
  const auto before = std::bit_cast<State>(random);
  const std::uint64_t bits = random.bits();
  auto state = std::bit_cast<State>(random);
#pragma GCC unroll 4
  for (std::size_t k = 0; k < state.size(); ++k) state[k] ^= (state[k] ^ before[k]) & (std::uint64_t{wanted} - 1);
  random = Random(state);
  return bits;
}

/// What a run of steps may take for granted: nothing; that the Proposer is plain; or also that every step is a move, in
/// a rectangle that needs no stretch.
enum class Mode : std::uint8_t { any, plain, plainest };

/// `Points` is a SmallPattern or a LargePattern.
template <class Points>
class Steps final : public VectorChain {
 public:
  template <class... Layout>
  Steps(const Start& start, const Scale& scale, Layout... layout)
      : points_(start, scale, std::move(layout)...),
        proposer_(start.proposer),
        log_beta_(start.log_beta),
        log_space_(proposer_.proposals.log_space(proposer_.window)),
        frozen_(static_cast<int>(start.frozen)),
        mode_(proposer_.is_plain() ? Mode::plain : Mode::any),
        births_(log_beta_.size()) {
    if (mode_ == Mode::plain && proposer_.proposals.move == 1 && proposer_.window.polygon() == nullptr &&
        (!scale.stretched || Points::always_stretches))
      mode_ = Mode::plainest;
    for (std::size_t i = 0; i < start.points.size() && has_room(); ++i) {
      Spot spot;
      points_.locate(start.points[i], spot);
      const Site site = points_.propose(spot, start.points[i].type, start.points[i].radius);
      points_.template change<Step::birth, Care::quick>(site, site);
      points_.template settle<Step::birth>(-1, site, site);
    }
    points_.statistic().forget_changes();
  }

  bool has_room() const { return points_.room(false) > 0; }

  Progress run(std::int64_t steps, Random& random) override {
    if (mode_ == Mode::any) return run_one_by_one(steps, random);
    return mode_ == Mode::plain ? run_steps<Mode::plain>(steps, random) : run_steps<Mode::plainest>(steps, random);
  }

  void add_changes(std::span<double> counts, std::span<double> interaction) const override {
    for (std::size_t type = 0; type < births_.size(); ++type) counts[type] += static_cast<double>(births_[type]);
    points_.statistic().add_changes(interaction);
  }

  Pattern movable() const override {
    Pattern pattern;
    pattern.reserve(points_.size());
    for (int index = frozen_; index < points_.size(); ++index) pattern.push_back(points_[index]);
    return pattern;
  }

 private:
  using Spot = typename Points::Spot;
  using Site = typename Points::Site;

  /// What the random words say of a step, whatever the pattern.
  struct Draft {
    Spot spot;
    std::uint64_t bits;
    double radius;
    Step step;
  };

  int movers() const { return points_.size() - frozen_; }
  int pick(std::uint64_t bits) const { return frozen_ + static_cast<int>(Proposals::pick(bits, movers())); }

  /// Drawing a batch of steps before making any leaves each step shorter, so the processor can overlap them.
  template <Mode mode>
  Progress run_steps(std::int64_t steps, Random& random) {
    const bool only_moves = proposer_.proposals.move == 1;
    Progress progress;
    while (progress.steps < steps && points_.room(only_moves) > 0) {
      if (movers() == 0) {  // a move or a death then reads fewer words
        if (Random ahead = random; only_moves || proposer_.proposals.step_for(ahead.bits()) != Step::birth) {
          random = ahead;
          ++progress.steps;
          continue;
        }
      }
      const auto wanted =
          static_cast<int>(std::min<std::int64_t>({steps - progress.steps, longest_batch, points_.room(only_moves),
                                                   only_moves ? longest_batch : std::max(movers(), 1)}));
      const int drawn = draw_batch<mode>(wanted, random);
      progress.accepted += make_batch<mode>(drawn);
      progress.steps += drawn;
      if (drawn < wanted) break;
    }
    return progress;
  }

  /// Stops before a step whose radius does not fit. Returns how many it has drawn.
  template <Mode mode>
  HWY_NOINLINE int draw_batch(int count, Random& stream) {
    const Proposals& proposals = proposer_.proposals;
    const bool only_moves = mode == Mode::plainest || proposals.move == 1;
    const bool is_rectangle = mode == Mode::plainest || proposer_.window.polygon() == nullptr;
    Random random = stream;  // a local copy can live in registers
    for (int k = 0; k < count; ++k) {
      if constexpr (Points::has_radii) stream = random;
      Draft& draft = drafts_[k];
      const Step step = draft.step = only_moves ? Step::move : proposals.step_for(random.bits());
      draft.bits = random.bits();
      if (is_rectangle) {
        points_.locate(bits_if(step != Step::death, random), draft.spot);
      } else if (step != Step::death) {
        points_.locate(proposer_.window.uniform_word(random), draft.spot);
      }
      if constexpr (Points::has_radii) {
        draft.radius = step != Step::death ? proposer_.radii->draw(random) : 0;
        if (!points_.fits(draft.radius)) return k;
      }
    }
    stream = random;
    return count;
  }

  /// Returns how many were accepted.
  template <Mode mode>
  HWY_NOINLINE std::int64_t make_batch(int count) {
    std::int64_t accepted = 0;
    for (const Draft& draft : std::span(drafts_).first(count)) {
      if constexpr (Points::always_stretches) {
        if (points_.size() > 2000) {
          points_.expect(pick((&draft)[4].bits));
          points_.expect(points_.spot(pick((&draft)[2].bits)));
          points_.expect((&draft)[2].spot);
        }
      }
      accepted -= make<mode>(mode == Mode::plainest ? Step::move : draft.step, draft, 0);
    }
    return accepted;
  }

  /// Where a new location depends on the pattern, or the trend counts.
  HWY_NOINLINE Progress run_one_by_one(std::int64_t steps, Random& stream) {
    const Proposals& proposals = proposer_.proposals;
    Random random = stream;
    Progress progress;
    for (; progress.steps < steps && points_.room(proposals.move == 1) > 0; ++progress.steps) {
      if constexpr (Points::has_radii) stream = random;
      const Step step = proposals.step_for(random.bits());
      if (step != Step::birth && movers() == 0) continue;
      Draft& draft = drafts_[0];
      draft.bits = random.bits();
      Point point = step == Step::birth ? Point{.type = proposals.type_for(draft.bits)} : points_[pick(draft.bits)];
      std::optional<double> trend;
      if (step == Step::move) {
        trend = proposer_.relocate(point, random);
      } else if (step == Step::death || proposer_.place_afresh<false>(point, random)) {
        trend = proposer_.log_trend(point);
      }
      if (!trend) continue;
      if (!points_.fits(point.radius)) return progress;
      points_.locate(point, draft.spot);
      draft.radius = point.radius;
      progress.accepted -= make<Mode::any>(step, draft, *trend);
    }
    stream = random;
    return progress;
  }

  /// Returns -1 if the step is accepted, and otherwise 0. `trend` is its part of the log ratio, or of a birth's.
  template <Mode mode>
  HWY_INLINE std::int64_t make(Step step, const Draft& draft, double trend) {
    const double radius = Points::has_radii ? draft.radius : 0;
    if (step == Step::birth) {
      const int type = Points::marked ? proposer_.proposals.type_for(draft.bits) : 0;
      const Site to = points_.propose(draft.spot, type, radius);
      return attempt<Step::birth, mode>(to, to, type, log_birth_odds(type, trend, 1), draft.bits);
    }
    const Site from = points_.site(pick(draft.bits));
    const int type = points_.type(from.index);
    if (step == Step::death)
      return attempt<Step::death, mode>(from, from, type, -log_birth_odds(type, trend, 0), draft.bits);
    return attempt<Step::move, mode>(from, points_.propose(draft.spot, type, radius), type, trend, draft.bits);
  }

  /// The part of a birth's log ratio that is not interaction, when it makes `more` points than there are.
  HWY_INLINE double log_birth_odds(int type, double trend, int more) {
    const std::size_t count = movers() + more;
    if (log_counts_.size() <= count) [[unlikely]]
      tabulate_logs(count);
    return log_beta_[type] + trend + log_space_ - log_counts_[count];
  }
  HWY_NOINLINE void tabulate_logs(std::size_t count) {
    while (log_counts_.size() <= count) log_counts_.push_back(std::log(static_cast<double>(log_counts_.size())));
  }

  template <Step step, Mode mode>
  HWY_INLINE std::int64_t attempt(const Site& from, const Site& to, int type, double odds, std::uint64_t word) {
    const auto bits = static_cast<std::uint32_t>(word);
    constexpr Care care = mode == Mode::plainest ? Care::unstretched : Care::quick;
    const Weight weight = points_.template change<step, care>(from, to);
    std::int64_t mask = 0;
    if (mode != Mode::any || std::abs(odds) < largest_odds) [[likely]] {
      const Weight* const bracket = &brackets_[Acceptance::bracket_of(bits)];
      const Weight high = bracket[1] + weight_error - to_weight(odds);
      const Weight span = bracket[1] - bracket[0] + 2 * weight_error;
      mask = (high - weight) >> 63;
      if (static_cast<std::uint64_t>(high - weight) <= static_cast<std::uint64_t>(span)) [[unlikely]]
        mask = decide_exactly(odds, bits);
    } else if (weight > weight_of(forbidden) / 2) {
      mask = decide_exactly(odds, bits);
    }
    if constexpr (step != Step::move) births_[type] += step == Step::birth ? -mask : mask;
    points_.template settle<step>(mask, from, to);
    return mask;
  }
  HWY_NOINLINE std::int64_t decide_exactly(double odds, std::uint32_t bits) const {
    return Acceptance::shared()(odds + points_.statistic().log_ratio(), bits) ? -1 : 0;
  }

  Points points_;
  std::array<Draft, longest_batch + 4> drafts_{};  // with room to look ahead
  Proposer proposer_;
  const std::array<Weight, Acceptance::brackets + 1>& brackets_ = bracket_weights();
  std::span<const double> log_beta_;
  std::vector<double> log_counts_;
  double log_space_;
  int frozen_;
  Mode mode_;
  std::vector<std::int64_t> births_;  // less deaths, by type
};

template <class Statistic>
std::unique_ptr<VectorChain> start_small(const Start& start) {
  const double range = Statistic::range(start);
  const Scale scale = Scale::of_whole(start.proposer.window, range);
  if (start.points.size() >= capacity || !scale.reaches(range)) return nullptr;
  // In a long thin window the steps are so coarse that most searches would have to be settled.
  const double doubts = pi * Statistic::band(start, scale) * static_cast<double>(start.points.size()) / scale.area;
  if (!(doubts < 0.5) || Statistic::band(start, scale) > Lanes::widest_band) return nullptr;
  return std::make_unique<Steps<SmallPattern<Statistic>>>(start, scale);
}

/// In a grid if the points get one, and else as a small pattern.
template <class Statistic>
std::unique_ptr<VectorChain> start_of_any_size(const Start& start) {
  const double range = Statistic::range(start);
  CellGrid grid(start.proposer.window, range, std::max<std::size_t>(start.points.size(), 1));
  const Scale scale(start.proposer.window, grid.steps(), true);
  if (!grid.has_many_cells() || grid.is_folded() || !scale.reaches(range)) return start_small<Statistic>(start);
  if (scale.outer(range) <= scale.band(range)) return start_small<Statistic>(start);  // all would be doubtful
  using Points = LargePattern<std::is_same_v<Statistic, NeighbourTerms>>;
  auto chain = std::make_unique<Steps<Points>>(start, scale, std::move(grid));
  return chain->has_room() ? std::move(chain) : nullptr;
}

std::unique_ptr<VectorChain> start_steps(const Start& start) {
  const Proposals& proposals = start.proposer.proposals;
  const auto is_moderate = [](double theta) { return std::abs(theta) < largest_theta || is_forbidden(theta); };
  const auto has_moderate_odds = [&](int type) {
    return proposals.move == 1 || !start.proposer.is_plain() || std::abs(start.log_beta[type]) < largest_odds;
  };
  if (!std::ranges::all_of(start.theta, is_moderate) || !std::ranges::all_of(proposals.types, has_moderate_odds))
    return nullptr;
  switch (start.rule.kind) {
    case VectorRule::Kind::close_pairs:
      return start_of_any_size<Pairs<FixedReach>>(start);
    case VectorRule::Kind::overlapping_discs:
      return start_small<Pairs<DiscReach>>(start);
    case VectorRule::Kind::typed_pairs:
      return start.rule.r.size() <= TypedReach::most_types ? start_small<TypedPairs>(start) : nullptr;
    case VectorRule::Kind::neighbour_terms:
      return TermTable::holds(start.rule.terms) ? start_of_any_size<NeighbourTerms>(start) : nullptr;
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
