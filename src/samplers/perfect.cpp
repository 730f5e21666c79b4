#include "samplers/perfect.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "support/limits.hpp"

namespace stipple {
namespace {

/// The dominating birth-and-death process, which is Poisson at all times, grown backwards from the present.
class Dominating {
 public:
  struct Life {
    Point point;
    double threshold = 0;  // it is born into a process whose log interaction there is above this
    double bound = 0;      // on the trend, where it was proposed
  };
  struct Event {
    std::uint32_t life;
    bool is_birth;
  };

  Dominating(const Target& target, Random& random)
      : target_(target), random_(random), scatter_(target.scatter()), excess_(target.model.log_interaction_bound()) {
    for (const int type : target.types) {
      rates_.push_back(scatter_.of(type).candidates(target.model.parameters[type]) * std::exp(excess_));
      rate_ += rates_.back();
    }
    if (!(rate_ <= limits::points))
      throw std::runtime_error("the attraction is too strong for the perfect sampler; use `birth_death`");
    for (std::int64_t left = random.poisson(rate_); left > 0; --left) appear();
  }

  void look_back(std::size_t events) {
    events_.reserve(events);
    lives_.reserve(events / 2 + events / 16 + 2 * alive_.size());
    while (events_.size() < events) {
      const double choice = random_.uniform() * (rate_ + static_cast<double>(alive_.size()));
      if (choice < rate_ || alive_.empty()) {
        events_.push_back({appear(), false});
        continue;
      }
      std::uint32_t& life = alive_[std::min(static_cast<std::size_t>(choice - rate_), alive_.size() - 1)];
      events_.push_back({life, true});
      life = alive_.back();
      alive_.pop_back();
    }
    // The logarithms are quicker in a row than between branches that cannot be foreseen.
    for (Life& life : std::span(lives_).subspan(std::exchange(complete_, lives_.size())))
      life.threshold =
          scatter_.of(life.point.type).shortfall({life.point, life.bound}) + excess_ + std::log(life.threshold);
  }

  double rate() const { return rate_; }
  const std::vector<Life>& lives() const { return lives_; }
  /// The latest first.
  const std::vector<Event>& events() const { return events_; }
  /// Those alive before the earliest event.
  const std::vector<std::uint32_t>& oldest() const { return alive_; }

 private:
  /// Leaves a uniform number in place of the threshold.
  [[gnu::always_inline]] std::uint32_t appear() {
    const auto index = static_cast<std::uint32_t>(lives_.size());
    Life& life = lives_.emplace_back();
    const int type = target_.types[rates_.size() == 1 ? 0 : random_.pick(rates_)];
    const Scatter::Candidate candidate = scatter_.of(type).propose(random_);
    life.point = target_.marked(candidate.point, type, random_);
    life.bound = candidate.bound;
    life.threshold = random_.uniform();
    alive_.push_back(index);
    return index;
  }

  const Target& target_;
  Random& random_;
  Scatter scatter_;
  double excess_;  // of the log conditional intensity over the activity, at most
  std::vector<double> rates_;
  double rate_ = 0;
  std::vector<Life> lives_;
  std::size_t complete_ = 0;  // the lives that have their threshold
  std::vector<Event> events_;
  std::vector<std::uint32_t> alive_;
};

/// Runs the upper and lower processes to the present. Every chain lies between them, so if they meet, that is a draw.
std::optional<Pattern> couple(const Target& target, const Dominating& past) {
  const auto upper = target.state();
  const auto lower = target.state();
  const bool attracts = !target.model.is_repulsive();
  upper->stop_counting();
  lower->stop_counting();
  std::vector<std::array<Slot, 2>> slots(past.lives().size(), {no_slot, no_slot});
  std::size_t unsettled = past.oldest().size();  // in the upper process but not in the lower
  for (const std::uint32_t life : past.oldest()) slots[life][0] = upper->add(past.lives()[life].point);
  for (std::size_t k = past.events().size(); k-- > 0;) {
    const auto [life, is_birth] = past.events()[k];
    auto& [in_upper, in_lower] = slots[life];
    const auto& [point, threshold, bound] = past.lives()[life];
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
  if (unsettled > 0) return std::nullopt;
  return upper->movable_pattern();
}

}  // namespace

Pattern draw_perfect(const Target& target, std::optional<std::int64_t> most_events, Random& random) {
  Dominating past(target, random);
  const double limit =
      std::min(most_events ? static_cast<double>(*most_events) : std::max(2e6, 200 * past.rate()), 4e9);
  // The first points take about log(rate) lifetimes to die, and a lifetime has 2 * rate events.
  double events = std::min(limit, 3 * (past.rate() + 1) * (std::log(past.rate() + 1) + 2));
  while (true) {
    past.look_back(static_cast<std::size_t>(events));
    if (auto pattern = couple(target, past)) return std::move(*pattern);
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
