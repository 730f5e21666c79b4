#include "fits/likelihood.hpp"

#include "fits/centring.hpp"
#include "fits/importance.hpp"
#include "fits/pseudolikelihood.hpp"
#include "geometry/surroundings.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

using Indices = std::vector<std::size_t>;
using Tilted = StatisticSample::Tilted;

constexpr std::size_t first_samples = 256;
constexpr std::size_t most_samples = std::size_t{1} << 18;
constexpr int most_iterations = 80;
/// A step may leave this share of the sample effective; the last one must leave the larger share.
constexpr double trusted_share = 0.2;
constexpr double final_share = 0.5;
/// A sample that is this effective at the maximum is cheaper to lengthen than to replace by one drawn there.
constexpr double kept_share = 0.7;
/// In a pattern of more points than this, the start may be many rounds from the maximum. Those rounds only travel, so
/// their chains are this many times shorter.
constexpr std::size_t many_points = 1000;
constexpr int haste = 8;
constexpr int most_hasty_rounds = 200;

/// Chains that carry on from one parameter value to the next. The study gives their number, so cores change nothing.
class Chains {
 public:
  Chains(const Target& target, const Pattern& start, const Window* excluded, double points, std::size_t chain_count,
         const Stream& stream)
      : target_(target),
        proposals_(sampling_proposals(target)),
        // Closer samples would save under a third of the time, and shorten the batches that measure the error.
        thin_(static_cast<std::int64_t>((target.counts.empty() ? 4 : 2) * (points + 10))) {
    proposals_.excluded = excluded;
    for (std::size_t chain = 0; chain < chain_count; ++chain) {
      states_.push_back(target.state(start));
      randoms_.push_back(stream.branch("chain", chain).open());
    }
  }

  /// Brings a sample at `theta` up to `count` rows. An empty one starts with a burn-in.
  void fill(StatisticSample& sample, const std::vector<double>& theta, const Indices& free, std::size_t count,
            bool is_hasty, const SpareCores& cores) {
    const std::size_t chain_count = states_.size();
    const std::int64_t thin = is_hasty ? thin_ / haste + 1 : thin_;
    const std::size_t first = sample.size();
    const std::size_t each = (count - first) / chain_count;
    sample.rows.resize(count * free.size());
    const Model model = with_theta(target_.model, theta);
    const Scatter scatter(model, target_.window, target_.counts.empty() ? target_.types : std::vector<int>{});
    Proposals proposals = proposals_;
    proposals.follow(scatter);
    cores.for_each(chain_count, [&](std::size_t chain) {
      GibbsState& state = *states_[chain];
      state.set_theta(theta);
      if (first == 0) state.run(proposals, thin * static_cast<std::int64_t>(10 + count / 32), randoms_[chain]);
      const std::vector<double> rows = state.trace(proposals, thin, each, randoms_[chain]);
      for (std::size_t i = 0; i < each; ++i) {
        for (std::size_t k = 0; k < free.size(); ++k) {
          sample.rows[(first + chain * each + i) * free.size() + k] = rows[i * (rows.size() / each) + free[k]];
        }
      }
    });
  }

 private:
  Target target_;
  Proposals proposals_;
  std::int64_t thin_;
  std::vector<std::unique_ptr<GibbsState>> states_;
  std::vector<Random> randoms_;
};

/// The approximate log likelihood ratio of theta + step to theta: the log mean weight of the sample given the data,
/// less that of the unconditional sample. With nothing missing, the first is the data alone.
class Ascent {
 public:
  Ascent(const StatisticSample& given, const StatisticSample& simulated, std::vector<double> room)
      : given_(given),
        simulated_(simulated),
        room_(std::move(room)),
        here_(look(std::vector<double>(room_.size()))),
        plain_covariance_(here_.simulated.covariance) {
    for (int iteration = 0; iteration < 50 && climb(); ++iteration) {
    }
  }

  const std::vector<double>& step() const { return here_.step; }
  /// Whether the maximum was reached with weights that can be trusted.
  bool arrived() const { return arrived_ && here_.share() >= final_share; }
  double share() const { return here_.share(); }
  /// Whether the maximum lies beyond the step by more than two standard errors for each parameter.
  bool is_far() const { return inner_product(direction(), here_.score) > 4 * static_cast<double>(room_.size()); }
  bool is_held(std::size_t k) const { return here_.step[k] >= room_[k] && here_.score[k] > 0; }
  /// Whether the data lie at an extreme that the simulations cannot pass.
  bool is_degenerate() const {
    for (std::size_t k = 0; k < room_.size(); ++k) {
      bool below = false;
      bool above = false;
      for (std::size_t i = 0; i < simulated_.size(); ++i) {
        below |= simulated_.row(i)[k] < here_.given.mean[k];
        above |= simulated_.row(i)[k] > here_.given.mean[k];
      }
      const bool reached = std::abs(here_.score[k]) <= std::sqrt(here_.simulated.covariance(k, k));
      if (!is_held(k) && reached && !(below && above)) return true;
    }
    // The extreme may be of a combination of statistics. The climb then ends with all the weight on patterns that share
    // it, and their spread in that direction is gone.
    if (!arrived_) return false;
    const auto before = plain_covariance_.inverse();
    const auto after = here_.simulated.covariance.inverse();
    for (std::size_t k = 0; before && after && k < room_.size(); ++k) {
      if ((*after)(k, k) > 100 * (*before)(k, k)) return true;
    }
    return !before || !after;
  }

  /// Standard errors, then Monte Carlo errors; nothing if the information is not positive.
  std::optional<std::array<std::vector<double>, 2>> errors(const Model& model,
                                                           const std::vector<std::size_t>& free) const {
    Symmetric noise = here_.simulated.mean_variance;
    noise.add(here_.given.mean_variance, 1);
    const auto inverse = information().inverse();
    if (!inverse) return std::nullopt;
    return std::array{uncentred_errors(model, free, *inverse, information()),
                      uncentred_errors(model, free, *inverse, noise)};
  }
  Symmetric information() const {
    Symmetric result = here_.simulated.covariance;
    result.add(here_.given.covariance, -1);
    return result;
  }

 private:
  struct View {
    std::vector<double> step;
    Tilted given;
    Tilted simulated;
    std::vector<double> score;

    double value() const { return given.log_mean_weight - simulated.log_mean_weight; }
    double share() const { return std::min(given.effective_share, simulated.effective_share); }
  };

  View look(std::vector<double> step) const {
    View view{step, given_.tilt(step), simulated_.tilt(step), step};
    std::ranges::transform(view.given.mean, view.simulated.mean, view.score.begin(), std::minus{});
    return view;
  }

  /// Newton's direction. A parameter held at its bound gets a curvature so large that it stays there.
  std::vector<double> direction() const {
    Symmetric curvature = here_.simulated.covariance;
    for (std::size_t k = 0; k < room_.size(); ++k) {
      std::vector<double> unit(room_.size());
      unit[k] = 1;
      const double own = here_.simulated.covariance(k, k);
      curvature.add_product(unit, unit, own == 0 ? 1 + std::abs(here_.score[k]) : own * (is_held(k) ? 1e9 : 1e-9));
    }
    Symmetric observed = curvature;
    observed.add(here_.given.covariance, -1);
    auto inverse = observed.inverse();
    if (!inverse) inverse = curvature.inverse();
    return inverse ? inverse->times(here_.score) : std::vector<double>(room_.size());
  }

  bool climb() {
    const std::vector<double> towards = direction();
    arrived_ = inner_product(towards, here_.score) < 1e-6;
    for (int halvings = 0; halvings < 40 && !arrived_; ++halvings) {
      std::vector<double> step = here_.step;
      for (std::size_t k = 0; k < step.size(); ++k)
        step[k] = std::min(step[k] + std::ldexp(towards[k], -halvings), room_[k]);
      View there = look(step);
      if (there.share() < trusted_share || there.value() < here_.value()) continue;
      here_ = std::move(there);
      // A flat sample trusts every step, so the number of steps must bound the distance.
      return halvings < 4 && ++full_steps_ < 12;
    }
    return false;
  }

  const StatisticSample& given_;
  const StatisticSample& simulated_;
  std::vector<double> room_;  // how far each parameter may rise before the model loses its density
  View here_;
  Symmetric plain_covariance_;  // of the simulations, before any reweighting
  bool arrived_ = false;
  int full_steps_ = 0;
};

/// The pseudolikelihood's maximum, or no interaction where that does not exist.
Pseudolikelihood::Maximum starting_point(const Problem& problem, const Level& level) {
  const Stage stage(0, 0);
  Pseudolikelihood::Maximum start = Pseudolikelihood(problem, level, level.own).maximise();
  if (start.status == FitStatus::not_converged) start.status = FitStatus::converged;  // it is only a start
  const std::vector<std::size_t> counts = count_by_type(level.own, problem.model.type_count());
  const auto is_fatal = [](TrendFault fault) {
    return fault == TrendFault::collinear || fault == TrendFault::empty_reference;
  };
  if (start.status != FitStatus::no_estimate || level.has_lone_point() || std::ranges::any_of(start.faults, is_fatal) ||
      std::ranges::any_of(level.types, [&](int type) { return counts[type] == 0; }))
    return start;
  start.status = start.interior.size() < level.free.size() ? FitStatus::boundary : FitStatus::converged;
  for (const std::size_t k : start.interior) {
    start.theta[k] = k < counts.size() ? std::log(static_cast<double>(counts[k]) / problem.window.area()) : 0;
  }
  return start;
}

/// 0 for each log gamma that cannot be positive with a random count; else infinite.
std::vector<double> upper_bounds(const Problem& problem, const Indices& free) {
  // A formula's coefficient has no such simple bound, so the search ends where it leaves the models that have a
  // density.
  std::vector<double> bounds(problem.model.gibbs.value().has_formulas ? free.size() : 0, infinity);
  if (!bounds.empty()) return bounds;
  for (const std::size_t k : free) {
    std::vector<double> theta(problem.model.parameters.size());
    theta[k] = 1;
    bounds.push_back(problem.options.fixed_count || with_theta(problem.model, theta).instability().empty() ? infinity
                                                                                                           : 0);
  }
  return bounds;
}

bool lacks_density(const Problem& problem, const std::vector<double>& theta) {
  return problem.model.gibbs.value().has_formulas && !problem.options.fixed_count &&
         !with_theta(problem.model, theta).instability().empty();
}

/// The two samples of one level's likelihood.
class Experiment {
 public:
  Experiment(const Problem& problem, const Level& level, const Indices& free)
      : free_(free), cores_(problem.cores), frame_(problem.window), simulated_{free.size()}, given_{free.size()} {
    const bool missing = problem.options.edge == Edge::missing_data;
    if (missing) {
      // With this margin, points on opposite sides of the window are out of each other's reach.
      const Gibbs& gibbs = problem.model.gibbs.value();
      const double margin = std::isfinite(gibbs.reach) ? gibbs.reach : 4 * gibbs.range;
      const Window& window = problem.window;
      const double width = window.is_sparse() ? window.area() / window.perimeter() : window.box().shorter_side();
      frame_ = surroundings(window, std::max(margin, width / 100));
    }
    const Stream stream = problem.stream.branch("level", level.types[0]);
    const Target target = level.target(problem.model, frame_);
    const double density = static_cast<double>(level.own.size()) / problem.window.area();
    whole_chains_.emplace(target, level.own, nullptr, density * frame_.area(), problem.options.chains, stream);
    if (missing) {
      outer_chains_.emplace(Target{problem.model, frame_, level.types, {}, level.own}, Pattern{}, &problem.window,
                            density * (frame_.area() - problem.window.area()), problem.options.chains,
                            stream.branch("given"));
      return;
    }
    const std::vector<double> statistic = target.state(level.own)->statistic();
    for (const std::size_t k : free) given_.rows.push_back(statistic[k]);
  }

  /// Replaces the samples by ones at `theta`.
  void draw(const std::vector<double>& theta, std::size_t count, bool is_hasty = false) {
    theta_ = theta;
    simulated_.rows.clear();
    if (outer_chains_) given_.rows.clear();
    lengthen(count, is_hasty);
  }
  void lengthen(std::size_t count, bool is_hasty = false) {
    whole_chains_.value().fill(simulated_, theta_, free_, count, is_hasty, cores_);
    if (outer_chains_) outer_chains_->fill(given_, theta_, free_, count, is_hasty, cores_);
  }
  /// Where the samples were drawn.
  const std::vector<double>& theta() const { return theta_; }
  const StatisticSample& simulated() const { return simulated_; }
  const StatisticSample& given() const { return given_; }

 private:
  const Indices& free_;
  SpareCores cores_;
  Window frame_;
  std::optional<Chains> whole_chains_;
  std::optional<Chains> outer_chains_;  // of the points beyond the window, given the data
  std::vector<double> theta_;
  StatisticSample simulated_;
  StatisticSample given_;
};

/// Simulates and climbs in turn, moving `theta` to the maximum, and records the free parameters.
FitStatus iterate(const Problem& problem, const Level& level, const Indices& free, std::vector<double> theta,
                  Fit& fit) {
  const std::vector<double> bounds = upper_bounds(problem, free);
  for (std::size_t k = 0; k < free.size(); ++k) theta[free[k]] = std::min(theta[free[k]], bounds[k]);
  Experiment experiment(problem, level, free);
  const auto climb = [&] {
    theta = experiment.theta();
    std::vector<double> room(free.size());
    for (std::size_t k = 0; k < free.size(); ++k) room[k] = bounds[k] - theta[free[k]];
    Ascent ascent(experiment.given(), experiment.simulated(), room);
    for (std::size_t k = 0; k < free.size(); ++k) theta[free[k]] += ascent.step()[k];
    return ascent;
  };
  std::size_t samples = first_samples;
  int degenerate_rounds = 0;
  bool keeps_sample = false;
  double done = 0;
  for (int iteration = 1; iteration <= most_iterations; ++iteration) {
    // The rounds cannot be foreseen. The early ones are short, and a larger sample is mostly the last.
    const double before = std::exchange(done, done + (1 - done) * (samples > first_samples ? 0.8 : 0.05));
    const Stage stage(before, done);
    fit.iterations += 1;
    if (lacks_density(problem, theta) && !keeps_sample) {
      for (const std::size_t k : free)
        record_estimate(fit, problem.model, k, uncentred(problem.model, theta)[k], undefined, undefined);
      return FitStatus::not_converged;
    }
    if (std::exchange(keeps_sample, false)) {
      experiment.lengthen(samples);
    } else {
      experiment.draw(theta, samples);
    }
    const Ascent ascent = climb();
    degenerate_rounds = ascent.is_degenerate() ? degenerate_rounds + 1 : 0;
    if (degenerate_rounds == 8) return FitStatus::no_estimate;
    const auto errors = ascent.errors(problem.model, free);
    if (!ascent.arrived() || !errors || degenerate_rounds > 0) {
      bool is_far = iteration == 1 && level.own.size() > many_points && degenerate_rounds == 0 && ascent.is_far();
      for (int round = 0; is_far && round < most_hasty_rounds && !lacks_density(problem, theta); ++round) {
        fit.iterations += 1;
        experiment.draw(theta, first_samples, true);
        is_far = climb().is_far();
      }
      // If the steps go on wandering, they are following the noise of chains that mix slowly.
      if (iteration % 8 == 0 || iteration > 32) samples = std::min(samples + samples / 128 * 32, most_samples / 8);
      continue;
    }
    double noise = 0;
    bool held = false;
    for (std::size_t k = 0; k < free.size(); ++k) {
      noise = std::max(noise, (*errors)[1][k] / (*errors)[0][k]);
      held |= ascent.is_held(k);
    }
    const bool precise = noise <= problem.options.tolerance;
    if (precise || samples == most_samples) {
      theta = uncentred(problem.model, theta);
      for (std::size_t k = 0; k < free.size(); ++k)
        record_estimate(fit, problem.model, free[k], theta[free[k]], (*errors)[0][k], (*errors)[1][k]);
      if (problem.options.with_covariance) {
        const Symmetric information = ascent.information();
        record_covariance(fit, problem.model, free,
                          uncentred_covariance(problem.model, free, information.inverse().value(), information));
      }
      fit.effective_samples = std::fmin(fit.effective_samples, 1 / square(noise));
      if (!precise) return FitStatus::not_converged;
      return held || lacks_density(problem, theta) ? FitStatus::no_density : FitStatus::converged;
    }
    keeps_sample = ascent.share() >= kept_share;
    const double wanted =
        static_cast<double>(samples) * std::min(1.2 * square(noise / problem.options.tolerance), 12.0);
    samples = std::min((static_cast<std::size_t>(wanted) / StatisticSample::batches + 1) * StatisticSample::batches,
                       most_samples);
  }
  for (const std::size_t k : free) record_estimate(fit, problem.model, k, theta[k], undefined, undefined);
  return FitStatus::not_converged;
}

}  // namespace

Fit fit_likelihood(const Problem& problem) {
  Fit fit(problem.model.parameters.size());
  const std::vector<Level> levels = split_levels(problem);
  for (const Level& level : levels) {
    const Stage stage = Stage::part(&level - levels.data(), levels.size());
    Pseudolikelihood::Maximum start = starting_point(problem, level);
    Indices free = start.interior;
    if (problem.options.fixed_count) std::erase_if(free, [&](std::size_t k) { return k < problem.model.type_count(); });
    if (start.status != FitStatus::no_estimate && !free.empty())
      start.status = worse(start.status, iterate(problem, level, free, start.theta, fit));
    fit.status = worse(fit.status, start.status);
    for (const std::size_t k : level.free) {
      if (start.status != FitStatus::no_estimate && is_forbidden(start.theta[k])) fit.estimate[k] = 0;
    }
    record_faults(fit, start.faults);
    if (problem.model.draw && !problem.options.fixed_count) fit.log_likelihood = start.value;
  }
  return fit;
}

}  // namespace stipple
