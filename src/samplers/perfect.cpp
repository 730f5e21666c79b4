#include "samplers/perfect.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "chain/past.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// The dominating birth-and-death process, which is Poisson at all times, grown backwards from the present.
class Dominating {
 public:
  Dominating(const Target& target, Random& random)
      : target_(target), random_(random), scatter_(target.scatter()), excess_(target.model.log_interaction_bound()) {
    for (const int type : target.types) {
      rates_.push_back(scatter_.of(type).candidates(target.model.parameters[type]) * std::exp(excess_));
      rate_ += rates_.back();
    }
    if (!(rate_ <= limits::points))
      throw std::runtime_error("the attraction is too strong for the perfect sampler; use `birth_death`");
    for (std::int64_t left = random.poisson(rate_); left > 0; --left) appear(random_);
  }

  void look_back(std::size_t count) {
    auto& [lives, events, alive] = past_;
    lives.reserve(count / 2 + count / 16 + 2 * alive.size());
    const std::size_t known = events.size();
    events.resize(std::max(known, count));
    Random random = random_;  // a local copy can live in registers
    for (Past::Event& event : std::span(events).subspan(known)) {
      const double choice = random.uniform() * (rate_ + static_cast<double>(std::ssize(alive)));
      if (choice < rate_ || alive.empty()) {
        event = {appear(random), false};
        continue;
      }
      std::uint32_t& life = alive[std::min(static_cast<std::ptrdiff_t>(choice - rate_), std::ssize(alive) - 1)];
      event = {life, true};
      life = alive.back();
      alive.pop_back();
    }
    random_ = random;
    // The logarithms are quicker in a row than between branches that cannot be foreseen.
    for (Past::Life& life : std::span(lives).subspan(std::exchange(complete_, lives.size()))) {
      const double shortfall = is_plain_ ? 0 : scatter_.of(life.point.type).shortfall({life.point, life.bound});
      life.threshold = shortfall + excess_ + std::log(life.threshold);
    }
  }

  double rate() const { return rate_; }
  const Past& past() const { return past_; }

 private:
  /// Leaves a uniform number in place of the threshold.
  [[gnu::always_inline]] std::uint32_t appear(Random& random) {
    const auto index = static_cast<std::uint32_t>(past_.lives.size());
    Past::Life& life = past_.lives.emplace_back();
    if (is_plain_) {
      const Point place = target_.window.lattice_point(random.bits());
      life.point = {place.x, place.y, 0, target_.types[0]};
    } else {
      random_ = random;
      place_anyhow(life);
      random = random_;
    }
    life.threshold = random.uniform();
    past_.oldest.push_back(index);
    return index;
  }
  void place_anyhow(Past::Life& life) {
    const int type = target_.types[rates_.size() == 1 ? 0 : random_.pick(rates_)];
    const Scatter::Candidate candidate = scatter_.of(type).propose(random_);
    life.point = target_.marked(candidate.point, type, random_);
    life.bound = candidate.bound;
  }

  const Target& target_;
  Random& random_;
  Scatter scatter_;
  double excess_;  // of the log conditional intensity over the activity, at most
  std::vector<double> rates_;
  double rate_ = 0;
  Past past_;
  std::size_t complete_ = 0;  // the lives that have their threshold
  /// Whether one word gives a point.
  bool is_plain_ = target_.types.size() == 1 && target_.model.trend_terms.empty() && !target_.model.radii &&
                   target_.window.polygon() == nullptr;
};

/// Runs the upper and lower processes to the present. Every chain lies between them, so if they meet, that is a draw.
Coupling couple(const Target& target, const Past& past) {
  const std::optional<VectorRule>& rule = target.model.gibbs.value().vector_rule;
  if (rule && rule->kind == VectorRule::Kind::close_pairs && target.frozen.empty() && target.model.is_repulsive()) {
    const double theta = target.model.theta()[target.model.first_interaction()];
    if (auto quick = couple_in_lanes(past, target.window, rule->r[0][0], theta, kernels::active()))
      return std::move(*quick);
  }
  const auto upper = target.state();
  const auto lower = target.state();
  const bool attracts = !target.model.is_repulsive();
  upper->stop_counting();
  lower->stop_counting();
  std::vector<std::array<Slot, 2>> slots(past.lives.size(), {no_slot, no_slot});
  std::size_t unsettled = past.oldest.size();  // in the upper process but not in the lower
  for (const std::uint32_t life : past.oldest) slots[life][0] = upper->add(past.lives[life].point);
  for (std::size_t k = past.events.size(); k-- > 0;) {
    const auto [life, is_birth] = past.events[k];
    auto& [in_upper, in_lower] = slots[life];
    const auto& [point, threshold, bound] = past.lives[life];
    if (!is_birth) {
      if (in_upper == no_slot) continue;
      upper->remove(in_upper);
      if (unsettled == 0) continue;  // they have met, and the upper one stands for both
      if (in_lower != no_slot) {
        lower->remove(in_lower);
      } else {
        --unsettled;
      }
    } else if (attracts) {  // each then follows its own conditional intensity, and otherwise the other's
      in_upper = upper->add_if(point, threshold);
      if (in_upper == no_slot || unsettled == 0) continue;
      in_lower = lower->add_if(point, threshold);
      unsettled += in_lower == no_slot ? 1 : 0;
    } else if (in_upper = upper->add_if(point, threshold); in_upper != no_slot) {
      if (unsettled > 0) in_lower = lower->add(point);
    } else if (unsettled > 0 && lower->log_interaction(point) > threshold) {
      in_upper = upper->add(point);
      ++unsettled;
    }
  }
  return {unsettled == 0, upper->movable_pattern()};
}

}  // namespace

Pattern draw_perfect(const Target& target, std::optional<std::int64_t> most_events, Random& random) {
  Dominating dominating(target, random);
  const double limit =
      std::min(most_events ? static_cast<double>(*most_events) : std::max(2e6, 200 * dominating.rate()), 4e9);
  // The first points take about log(rate) lifetimes to die, and a lifetime has 2 * rate events.
  double events = std::min(limit, 3 * (dominating.rate() + 1) * (std::log(dominating.rate() + 1) + 2));
  while (true) {
    dominating.look_back(static_cast<std::size_t>(events));
    if (Coupling coupling = couple(target, dominating.past()); coupling.has_met) return std::move(coupling.upper);
    if (events >= limit) {
      throw std::runtime_error(
          fmt::format("the perfect sampler did not coalesce within its limit of {:.0f} events; raise the sampler's "
                      "`steps`, or use `birth_death`",
                      limit));
    }
    events = std::min(limit, 2 * events);
  }
}

}  // namespace stipple
