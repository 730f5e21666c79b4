// Highway compiles this file once for each target.
#include "chain/vector_chain.hpp"

#include <bit>
#include <climits>
#include <numeric>
#include <ranges>

#include "chain/acceptance.hpp"
#include "chain/past.hpp"
#include "process/quadratic_trend.hpp"
#include "search/cell_grid.hpp"
#include "search/highway_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "chain/vector_chain.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// For lambdas: a call that is left in a step would make it keep its vectors in memory.
#define STIPPLE_INLINED HWY_ATTR __attribute__((always_inline))

#if STIPPLE_HAS_KERNELS
HWY_BEFORE_NAMESPACE();
#include "search/vector_products.hpp"
// These two rest on that.
#include "chain/vector_lanes.hpp"
#include "chain/vector_statistics.hpp"
// These three rest on those.
#include "chain/vector_coupling.hpp"
#include "chain/vector_large.hpp"
#include "chain/vector_small.hpp"

namespace stipple::HWY_NAMESPACE {

/// One of Acceptance's brackets, widened by the error of a Weight.
struct Bracket {
  Weight high;
  std::uint64_t span;
};
std::array<Bracket, Acceptance::brackets> widen_brackets() {
  const auto& logs = Acceptance::shared().logs();
  std::array<Bracket, Acceptance::brackets> all{};
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Weight high = to_weight(logs[k + 1]) + weight_error;
    all[k] = {high, static_cast<std::uint64_t>(high - to_weight(logs[k]) + weight_error)};
  }
  return all;
}
const Bracket* shared_brackets() {
  static const auto all = widen_brackets();
  return all.data();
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
/// a rectangle that needs no stretch. `quadratic` is as the last, but with a QuadraticTrend.
enum class Mode : std::uint8_t { any, plain, plainest, quadratic };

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
        (!scale.stretched || Points::is_large))
      mode_ = Mode::plainest;
    for (std::size_t i = 0; i < start.points.size() && has_room(); ++i) {
      Spot spot;
      points_.locate(start.points[i], spot);
      const Site site = points_.propose(spot, start.points[i].type, start.points[i].radius);
      points_.template change<Step::birth, Care::quick>(site, site);
      points_.template settle<Step::birth>(-1, site, site);
    }
    points_.statistic().forget_changes();
    if (mode_ == Mode::any && proposer_.proposals.move == 1 && proposer_.proposals.is_uniform() && !Points::marked)
      for (const Point& point : start.points) trends_.push_back(proposer_.trend.at({point.x, point.y}));
    if (proposer_.window.polygon() == nullptr && !scale.stretched) quadratic_ = QuadraticTrend::of(proposer_.trend);
  }

  bool has_room() const { return points_.room(false) > 0; }

  Progress run(std::int64_t steps, Random& random) override {
    if constexpr (!Points::marked) {
      if constexpr (!Points::is_large) {
        if (!trends_.empty() && movers() > 0 && quadratic_)
          return move_on_a_trend<Mode::quadratic>(*quadratic_, steps, random);
      }
      if (!trends_.empty() && movers() > 0) return move_on_a_trend<Mode::any>(proposer_.trend, steps, random);
    }
    if (mode_ == Mode::any) return run_singly<Mode::any>(steps, random);
    if constexpr (Points::is_large) {
      return mode_ == Mode::plain ? run_batches<Mode::plain>(steps, random)
                                  : run_batches<Mode::plainest>(steps, random);
    } else {
      return mode_ == Mode::plain ? run_singly<Mode::plain>(steps, random) : run_singly<Mode::plainest>(steps, random);
    }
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
    Spot spot{};
    std::uint64_t bits = 0;
    double radius = 0;
    Step step = Step::move;
  };
  /// The steps by which a batch looks ahead.
  static constexpr int lead = 2;

  int movers() const { return points_.size() - frozen_; }
  int pick(std::uint64_t bits) const { return frozen_ + static_cast<int>(Proposals::pick(bits, movers())); }

  template <Mode mode>
  HWY_NOINLINE Progress run_singly(std::int64_t steps, Random& stream) {
    const Proposals& proposals = proposer_.proposals;
    const bool only_moves = mode == Mode::plainest || proposals.move == 1;
    Random random = stream;  // a local copy can live in registers
    Progress progress;
    for (; progress.steps < steps && points_.room(only_moves) > 0; ++progress.steps) {
      if constexpr (Points::has_radii) stream = random;
      const Step step = mode != Mode::any && only_moves ? Step::move : proposals.step_for(random.bits());
      if (step != Step::birth && movers() == 0) continue;
      Draft draft;
      draft.bits = random.bits();
      std::optional<double> trend = 0;
      if constexpr (mode == Mode::any) {
        trend = draw_anyhow(step, draft, random);
      } else if (step != Step::death) {
        points_.locate(mode == Mode::plainest ? random.bits() : proposer_.window.uniform_word(random), draft.spot);
        if constexpr (Points::has_radii) draft.radius = proposer_.radii->draw(random);
      }
      if (!trend) continue;
      if (!points_.fits(draft.radius)) return progress;
      progress.accepted -= make<mode>(step, draft, *trend);
    }
    stream = random;
    return progress;
  }

  /// Moves to uniform places, with the words that Proposer::relocate() reads. Each point remembers its trend.
  template <Mode mode>
  HWY_NOINLINE Progress move_on_a_trend(const auto& trend, std::int64_t steps, Random& stream) {
    Random random = stream;
    Progress progress;
    for (; progress.steps < steps && points_.room(true) > 0; ++progress.steps) {
      random.bits();  // for the kind of step
      const std::uint64_t bits = random.bits();
      random.uniform();  // for a shift
      const std::uint64_t word = mode == Mode::quadratic ? random.bits() : proposer_.window.uniform_word(random);
      Spot spot{};
      points_.locate(word, spot);
      const int index = pick(bits);
      const std::array trends{trend.at(proposer_.window.lattice_point(word)), trends_[index]};
      const std::int64_t mask =
          attempt<Step::move, mode>(points_.site(index), points_.propose(spot, 0, 0), 0, trends[0] - trends[1], bits);
      trends_[index] = trends[1 + mask];
      progress.accepted -= mask;
    }
    stream = random;
    return progress;
  }

  /// Where a new location depends on the pattern, or the trend counts. Returns the trend's part of the log ratio, or of
  /// a birth's; nothing if the step has failed already.
  HWY_INLINE std::optional<double> draw_anyhow(Step step, Draft& draft, Random& random) const {
    Point point =
        step == Step::birth ? Point{.type = proposer_.proposals.type_for(draft.bits)} : points_[pick(draft.bits)];
    std::optional<double> trend;
    if (step == Step::move) {
      trend = proposer_.relocate(point, random);
    } else if (step == Step::death || proposer_.place_afresh<false>(point, random)) {
      trend = proposer_.log_trend(point);
    }
    if (trend) points_.locate(point, draft.spot);
    draft.radius = point.radius;
    return trend;
  }

  /// With a batch drawn beforehand, the cells of a step can be fetched while earlier ones are made.
  template <Mode mode>
  Progress run_batches(std::int64_t steps, Random& random) {
    const bool only_moves = proposer_.proposals.move == 1;
    Progress progress;
    while (progress.steps < steps && has_room()) {
      // With no point to pick, a move or a death reads fewer words. So none may come to that within a batch.
      const auto count = static_cast<int>(
          std::min<std::int64_t>({steps - progress.steps, longest_batch, points_.room(only_moves), movers()}));
      if (count > 0) draw_batch<mode>(count, random);
      progress.accepted += count > 0 ? make_batch<mode>(count) : run_singly<Mode::plain>(1, random).accepted;
      progress.steps += std::max(count, 1);
    }
    return progress;
  }

  template <Mode mode>
  HWY_NOINLINE void draw_batch(int count, Random& stream) {
    const Proposals& proposals = proposer_.proposals;
    const bool only_moves = mode == Mode::plainest || proposals.move == 1;
    const bool is_rectangle = mode == Mode::plainest || proposer_.window.polygon() == nullptr;
    Random random = stream;
    for (Draft& draft : std::span(drafts_).first(count)) {
      draft.step = only_moves ? Step::move : proposals.step_for(random.bits());
      draft.bits = random.bits();
      if (is_rectangle) {
        points_.locate(bits_if(draft.step != Step::death, random), draft.spot);
      } else if (draft.step != Step::death) {
        points_.locate(proposer_.window.uniform_word(random), draft.spot);
      }
    }
    stream = random;
  }

  /// Returns how many were accepted.
  template <Mode mode>
  HWY_NOINLINE std::int64_t make_batch(int count) {
    const bool outgrows_the_cache = points_.size() > 2000;
    std::int64_t accepted = 0;
    for (int k = 0; k < count; ++k) {
      if (outgrows_the_cache)
        points_.expect(pick(drafts_[k + 2 * lead].bits), pick(drafts_[k + lead].bits), drafts_[k + lead].spot);
      accepted -= make<mode>(mode == Mode::plainest ? Step::move : drafts_[k].step, drafts_[k], 0);
    }
    return accepted;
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
    const int type = points_.type(from);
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
    constexpr Care care = mode == Mode::plainest || mode == Mode::quadratic ? Care::unstretched : Care::quick;
    const Weight weight = points_.template change<step, care>(from, to);
    std::int64_t mask = 0;
    if (mode == Mode::plain || mode == Mode::plainest || std::abs(odds) < largest_odds) [[likely]] {
      const Bracket& bracket = brackets_[Acceptance::bracket_of(bits)];
      const Weight shortfall = bracket.high - to_weight(odds) - weight;
      mask = shortfall >> 63;
      if (static_cast<std::uint64_t>(shortfall) <= bracket.span) [[unlikely]]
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
  std::array<Draft, Points::is_large ? longest_batch + 2 * lead : 0> drafts_{};
  Proposer proposer_;
  const Bracket* brackets_ = shared_brackets();
  std::span<const double> log_beta_;
  std::vector<double> log_counts_;
  std::vector<double> trends_;  // at each point, for move_on_a_trend()
  std::optional<QuadraticTrend> quadratic_;
  double log_space_;
  int frozen_;
  Mode mode_;
  std::vector<std::int64_t> births_;  // less deaths, by type
};

template <class Statistic>
std::unique_ptr<VectorChain> start_small(const Start& start) {
  const double range = Statistic::range(start);
  const Scale scale = Scale::of_whole(start.proposer.window, range);
  if (std::ssize(start.points) >= SmallPattern<Statistic>::most_points ||
      !scale.suits(range, Statistic::band(start, scale), start.points.size()))
    return nullptr;
  return std::make_unique<Steps<SmallPattern<Statistic>>>(start, scale);
}

template <bool has_terms>
std::unique_ptr<VectorChain> start_large(const Start& start) {
  const double range = FixedReach::range(start);
  CellGrid grid(start.proposer.window, range, start.points.size() + 1);
  const Scale scale(start.proposer.window, grid.steps(), true);
  if (!grid.has_many_cells() || grid.is_folded() || !scale.reaches(range)) return nullptr;
  if (scale.outer(range) <= scale.band(range)) return nullptr;  // every search would be doubtful
  auto chain = std::make_unique<Steps<LargePattern<has_terms>>>(start, scale, std::move(grid));
  return chain->has_room() ? std::move(chain) : nullptr;
}

template <class Statistic>
std::unique_ptr<VectorChain> start_of_any_size(const Start& start) {
  constexpr bool has_terms = std::is_same_v<Statistic, NeighbourTerms>;
  const bool prefers_grid = std::ssize(start.points) > 7 * group;
  auto chain = prefers_grid ? start_large<has_terms>(start) : start_small<Statistic>(start);
  if (chain) return chain;
  return prefers_grid ? start_small<Statistic>(start) : start_large<has_terms>(start);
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

namespace {

/// What this file has for one target.
struct Entries {
  std::unique_ptr<VectorChain> (*start_steps)(const VectorChain::Start&);
  std::optional<Coupling> (*couple)(const Past&, const Window&, double, double);
};

std::optional<Entries> entries_for([[maybe_unused]] const kernels::Table& table) {
#if STIPPLE_NEON
  if (table.name == "neon") return Entries{HWY_NAMESPACE::start_steps, HWY_NAMESPACE::couple};
#endif
#if (HWY_TARGETS & HWY_AVX2) != 0
  if (table.name == "avx2") return Entries{N_AVX2::start_steps, N_AVX2::couple};
#endif
#if (HWY_TARGETS & HWY_AVX3) != 0
  if (table.name == "avx512") return Entries{N_AVX3::start_steps, N_AVX3::couple};
#endif
  return std::nullopt;
}

}  // namespace

std::unique_ptr<VectorChain> VectorChain::start(const Start& start, const kernels::Table& table) {
  const std::optional<Entries> entries = entries_for(table);
  return entries ? entries->start_steps(start) : nullptr;
}

std::optional<Coupling> couple_in_lanes(const Past& past, const Window& window, double r, double theta,
                                        const kernels::Table& table) {
  const std::optional<Entries> entries = entries_for(table);
  return entries ? entries->couple(past, window, r, theta) : std::nullopt;
}

}  // namespace stipple
#endif
