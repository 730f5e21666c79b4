#pragma once

#include <fmt/format.h>

#include <stdexcept>

#include "chain/acceptance.hpp"
#include "chain/gibbs_state.hpp"
#include "chain/interaction.hpp"
#include "geometry/field.hpp"
#include "support/limits.hpp"

namespace stipple {

/// The Metropolis-Hastings steps (Geyer and Moller 1994), compiled for each interaction.
template <Interaction I>
class Chain final : public GibbsState {
 public:
  Chain(I interaction, const Model& model, const Window& window, double range, std::size_t expected)
      : GibbsState(model),
        interaction_(std::move(interaction)),
        points_(window, range, expected),
        log_beta_(model.type_count()) {
    movable_.reserve(std::max(expected, DynamicPoints::fewest_expected));
    interaction_.prepare(points_);
    set_theta(model.theta());
  }

  void stop_counting() override { counting_ = Caching<I>; }
  Slot add(const Point& point) override {
    if (counting_) interaction_.gain(points_, point, no_slot, gain_);
    return insert_movable(point);
  }
  Slot add_if(const Point& point, double threshold) override {
    if (log_interaction(point) <= threshold) return no_slot;
    return insert_movable(point);
  }
  void freeze(const Point& point) override {
    if (counting_) interaction_.gain(points_, point, no_slot, gain_);
    insert(point);
    note_frozen(point);
  }
  void remove(Slot slot) override {
    if (counting_) leave(slot);
    erase(slot);
  }

  void change(const Point& point, Change& out) override {
    interaction_.gain(points_, point, no_slot, gain_);
    out.clear();
    add_term(out, point.type, 1);
    for (std::size_t k = 0; k < trend().terms.size(); ++k) {
      if (const double value = trend().terms[k].at(point); value != 0) add_term(out, log_beta_.size() + k, value);
    }
    for_each_own(point.type, [&](std::size_t k) {
      if (gain_[k] != 0) add_term(out, first_order_size() + k, gain_[k]);
    });
  }
  double log_interaction(const Point& point) override {
    interaction_.gain(points_, point, no_slot, gain_);
    return weigh(gain_, point.type);
  }
  std::vector<double> statistic() const override {
    std::vector<double> result = first_order(movable_pattern());
    append(result, Bounded<I> ? recount() : total_);
    return result;
  }

  const DynamicPoints& points() const override { return points_; }
  const std::vector<Slot>& movable() const override { return movable_; }

 private:
  using Values = decltype(std::declval<I>().blank());
  static constexpr std::size_t points_in_cache = 30'000;
  static constexpr int lead = 12;  // steps

  void take_theta(const std::vector<double>& theta) override {
    std::copy_n(theta.begin(), log_beta_.size(), log_beta_.begin());
    std::copy_n(theta.begin() + static_cast<std::ptrdiff_t>(first_order_size()), theta_.size(), theta_.begin());
  }

  std::int64_t step(const Proposer& given, std::int64_t steps, Random& stream) override {
    Random random = stream;  // local copies can live in registers
    const Proposer proposer = given;
    std::int64_t accepted = 0;
    if (!proposer.is_plain()) {
      accepted = run_mixture<false>(proposer, steps, random);
    } else {
      accepted = proposer.proposals.move == 1 ? run_moves(proposer, steps, random)
                                              : run_mixture<true>(proposer, steps, random);
    }
    stream = random;
    return accepted;
  }

  /// Visits the statistics that a point of this type can change.
  template <class Visit>
  [[gnu::always_inline]] void for_each_own(int type, Visit visit) const {
    for_each_statistic(interaction_, theta_.size(), type, visit);
  }
  double weigh(const Values& change, int type) const {
    double sum = -0.0;  // adding to this is no operation
    for_each_own(type, [&](std::size_t k) { sum += theta_[k] * change[k]; });
    return sum;
  }

  Values recount() const {
    I interaction = interaction_;
    DynamicPoints so_far(points_.window(), points_.range(), points_.size(), points_.table());
    interaction.prepare(so_far);
    Values total = interaction.blank();
    Values gain = total;
    for (Slot slot = 0; slot < static_cast<Slot>(points_.slot_limit()); ++slot) {
      if (!points_.holds(slot)) continue;
      interaction.gain(so_far, points_[slot], no_slot, gain);
      so_far.add(points_[slot]);
      total[0] += gain[0];
    }
    return total;
  }

  /// The verdict on a step in which this point joins or that one leaves, or both, if the interaction's bounds settle
  /// it.
  [[gnu::always_inline]] std::optional<bool> foresee(double odds, const Point* joins, Slot leaves, std::uint64_t bits) {
    if constexpr (Bounded<I>) {
      const Interval gain = joins != nullptr ? interaction_.bounds(points_, *joins, leaves) : Interval{0, 0};
      const Interval loss = leaves != no_slot ? interaction_.bounds(points_, points_[leaves], leaves) : Interval{0, 0};
      const double one = theta_[0] * (gain.low - loss.high);
      const double other = theta_[0] * (gain.high - loss.low);
      const double slack = 1e-9 * (1 + std::abs(odds) + std::abs(one) + std::abs(other));
      const bool at_least = accept_(odds + std::min(one, other) - slack, static_cast<std::uint32_t>(bits));
      const bool at_most = accept_(odds + std::max(one, other) + slack, static_cast<std::uint32_t>(bits));
      if (at_least == at_most && std::isfinite(slack)) return at_least;
    }
    return std::nullopt;
  }

  [[gnu::always_inline]] void leave(Slot slot) {
    if constexpr (Caching<I>) {
      interaction_.leave(points_, slot, loss_);
    } else {
      interaction_.gain(points_, points_[slot], slot, loss_);
    }
  }
  void enter(Slot slot, bool is_new) {
    if constexpr (Caching<I>) interaction_.enter(points_, slot, is_new);
  }
  /// Completes a birth whose gain has been computed.
  [[gnu::always_inline]] Slot insert(const Point& point) {
    const Slot slot = points_.add(point);
    enter(slot, true);
    for_each_own(point.type, [&](std::size_t k) { total_[k] += gain_[k]; });
    if (points_.is_crowded()) [[unlikely]]
      make_room();
    return slot;
  }
  [[gnu::noinline]] void make_room() {
    if (static_cast<std::int64_t>(points_.size()) > limits::points) {
      throw std::runtime_error(fmt::format("the chain has passed the limit of {} points", limits::points));
    }
    points_.rearrange(points_.range());
    interaction_.prepare(points_);
  }
  [[gnu::flatten]] Slot insert_movable(const Point& point) {
    const Slot slot = insert(point);
    if (places_.size() < points_.slot_limit()) places_.resize(points_.slot_limit() + 64);
    places_[slot] = static_cast<std::int32_t>(movable_.size());
    movable_.push_back(slot);
    return slot;
  }
  /// Completes a death whose loss has been computed.
  [[gnu::flatten]] void erase(Slot slot) {
    for_each_own(points_[slot].type, [&](std::size_t k) { total_[k] -= loss_[k]; });
    points_.remove(slot);
    places_[movable_.back()] = places_[slot];
    movable_[places_[slot]] = movable_.back();
    movable_.pop_back();
  }

  std::size_t place_for(std::uint64_t bits) const { return Proposals::pick(bits, movable_.size()); }

  template <bool plain>
  [[gnu::always_inline]] bool try_move(const Proposer& proposer, Random& random) {
    const std::uint64_t bits = random.bits();
    const Slot slot = movable_[place_for(bits)];
    Point point = points_[slot];
    std::optional<double> trend;
    if constexpr (plain) {
      proposer.place_afresh<true>(point, random);
    } else if (trend = proposer.relocate(point, random); !trend) {
      return false;
    }
    if (const std::optional<bool> verdict = foresee(trend.value_or(0), &point, slot, bits)) {
      if (*verdict) points_.move(slot, point);
      return *verdict;
    }
    leave(slot);
    interaction_.gain(points_, point, slot, gain_);
    for_each_own(point.type, [&](std::size_t k) { gain_[k] -= loss_[k]; });
    double log_ratio = weigh(gain_, point.type);
    if (trend) log_ratio += *trend;
    const bool accepted = accept_(log_ratio, static_cast<std::uint32_t>(bits));
    if (accepted) {
      points_.move(slot, point);
      for_each_own(point.type, [&](std::size_t k) { total_[k] += gain_[k]; });
    }
    enter(slot, accepted);
    return accepted;
  }

  [[gnu::noinline]] void tabulate_logs(std::size_t count) {
    while (log_counts_.size() <= count) log_counts_.push_back(std::log(static_cast<double>(log_counts_.size())));
  }

  /// The part of a birth's log ratio that is not interaction, when it makes `count` movable points.
  template <bool plain>
  [[gnu::always_inline]] double log_birth_odds(const Proposer& proposer, const Point& point, std::size_t count,
                                               double log_space) {
    if (log_counts_.size() <= count) [[unlikely]]
      tabulate_logs(count);
    return log_beta_[point.type] + (plain ? 0 : proposer.log_trend(point)) + log_space - log_counts_[count];
  }

  template <bool plain>
  [[gnu::always_inline]] bool try_birth(const Proposer& proposer, double log_space, Random& random) {
    const std::uint64_t bits = random.bits();
    Point point{.type = proposer.proposals.type_for(bits)};
    if (!proposer.place_afresh<plain>(point, random)) return false;
    const double odds = log_birth_odds<plain>(proposer, point, movable_.size() + 1, log_space);
    const std::optional<bool> verdict = foresee(odds, &point, no_slot, bits);
    if (!verdict) interaction_.gain(points_, point, no_slot, gain_);
    if (!(verdict ? *verdict : accept_(odds + weigh(gain_, point.type), static_cast<std::uint32_t>(bits))))
      return false;
    insert_movable(point);
    return true;
  }

  template <bool plain>
  [[gnu::always_inline]] bool try_death(const Proposer& proposer, double log_space, Random& random) {
    const std::uint64_t bits = random.bits();
    const Slot slot = movable_[place_for(bits)];
    const double odds = log_birth_odds<plain>(proposer, points_[slot], movable_.size(), log_space);
    if (const std::optional<bool> verdict = foresee(-odds, nullptr, slot, bits)) {
      if (*verdict) erase(slot);
      return *verdict;
    }
    leave(slot);
    if (!accept_(-odds - weigh(loss_, points_[slot].type), static_cast<std::uint32_t>(bits))) {
      enter(slot, false);
      return false;
    }
    erase(slot);
    return true;
  }

  std::int64_t run_moves(const Proposer& proposer, std::int64_t steps, Random& random) {
    if (movable_.empty()) return 0;
    // A plain move in a rectangle takes two random words, so a copy of the generator can see the moves to come.
    const bool scouts = points_.size() > points_in_cache && points_.window().polygon() == nullptr && !radii();
    Random scout = random;
    std::array<std::size_t, 32> coming{};
    for (int skipped = 0; scouts && skipped < 2 * lead; ++skipped) scout.bits();
    std::int64_t accepted = 0;
    for (std::int64_t step = 0; step < steps; ++step) {
      if (scouts) look_ahead(scout, coming, step);
      accepted += try_move<true>(proposer, random) ? 1 : 0;
    }
    return accepted;
  }

  /// Fetches, in three stages, what a later move will read: which point it is, where that lies, and the cells there.
  [[gnu::always_inline]] void look_ahead(Random& scout, std::array<std::size_t, 32>& coming, std::size_t step) const {
    const auto place = [&](std::size_t ahead) -> std::size_t& { return coming[(step + ahead) % coming.size()]; };
    place(lead) = place_for(scout.bits());
    __builtin_prefetch(&movable_[place(lead)]);
    points_.prefetch(points_.window().lattice_point(scout.bits()), Caching<I>);
    points_.prefetch(movable_[place(2 * lead / 3)]);
    points_.prefetch(points_[movable_[place(lead / 3)]], Caching<I>);
  }

  template <bool plain>
  std::int64_t run_mixture(const Proposer& proposer, std::int64_t steps, Random& random) {
    const double log_space = proposer.proposals.log_space(points_.window());
    std::int64_t accepted = 0;
    for (std::int64_t step = 0; step < steps; ++step) {
      const Step kind = proposer.proposals.step_for(random.bits());
      bool taken = false;
      if (kind == Step::move) {
        taken = !movable_.empty() && try_move<plain>(proposer, random);
      } else if (kind == Step::birth) {
        taken = try_birth<plain>(proposer, log_space, random);
      } else {
        taken = !movable_.empty() && try_death<plain>(proposer, log_space, random);
      }
      accepted += taken ? 1 : 0;
    }
    return accepted;
  }

  I interaction_;
  DynamicPoints points_;
  std::vector<double> log_beta_;
  Values theta_ = interaction_.blank();
  Values total_ = theta_;
  Values gain_ = theta_;
  Values loss_ = theta_;
  std::vector<Slot> movable_;
  std::vector<std::int32_t> places_;  // by slot: the index in movable_
  std::vector<double> log_counts_;
  bool counting_ = !Bounded<I>;
  const Acceptance& accept_ = Acceptance::shared();
};

/// The structure of a model whose points are neighbours within `range`, with a conditional intensity that jumps there.
template <Interaction I>
Gibbs make_gibbs(const I& interaction, double range, double reach) {
  Gibbs gibbs{.range = range, .reach = reach};
  gibbs.jumps = [range](const Point&, const Point&) { return range > 0 ? std::vector{range} : std::vector<double>{}; };
  gibbs.start = [interaction, range](const Model& model, const Window& window,
                                     std::size_t expected) -> std::unique_ptr<GibbsState> {
    return std::make_unique<Chain<I>>(interaction, model, window, range, expected);
  };
  gibbs.factor = [interaction] { return std::make_unique<FactorOf<I>>(interaction); };
  return gibbs;
}

}  // namespace stipple
