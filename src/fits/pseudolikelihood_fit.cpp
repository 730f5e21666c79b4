#include "fits/pseudolikelihood_fit.hpp"

#include "fits/centring.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

constexpr int bootstrap_samples = 100;

using Sandwich = Pseudolikelihood::Sandwich;

/// Fits one level after another.
class LevelFitter {
 public:
  LevelFitter(const Problem& problem, const Pseudolikelihood::Maker& make, Fit& fit)
      : problem_(problem), make_(make), fit_(fit) {}

  void fit(const Level& level) {
    const ErrorMethod method = problem_.options.errors;
    const bool may_bootstrap = method == ErrorMethod::bootstrap ||
                               (method == ErrorMethod::automatic && (std::ranges::any_of(level.theta, is_forbidden) ||
                                                                     std::isinf(problem_.model.gibbs.value().reach)));
    const double share = may_bootstrap ? 1.0 / bootstrap_samples : 0.8;
    std::optional<Stage> step(std::in_place, 0, share);
    const auto function = function_of(level, level.own, 0);
    const Pseudolikelihood::Maximum maximum = function->maximise();
    step.emplace(share, 1);
    fit_.status = worse(fit_.status, maximum.status);
    fit_.objective += maximum.value;
    fit_.iterations += maximum.iterations;
    if (maximum.status != FitStatus::no_estimate) record(level, *function, maximum);
    record_faults(fit_, maximum.faults);
  }

 private:
  std::unique_ptr<Pseudolikelihood> function_of(const Level& level, const Pattern& own, int sample) const {
    if (!make_) return std::make_unique<Pseudolikelihood>(problem_, level, own);
    return make_(problem_, level, own, problem_.stream.branch("level", level.types[0]).branch("sample", sample));
  }

  /// The sandwich of the score's variance and mean slope over patterns from the fitted model. Unlike refitting, this is
  /// not upset by samples whose own estimate is at a boundary.
  std::optional<Sandwich> bootstrap(const Level& level, const Pseudolikelihood::Maximum& maximum) const {
    const Model fitted = with_theta(problem_.model, maximum.theta);
    if (!problem_.options.fixed_count && !fitted.instability().empty()) return std::nullopt;
    const Target target = level.target(fitted, problem_.window);
    const auto state = target.state(level.own);
    Random random = problem_.stream.branch("bootstrap", level.types[0]).open();
    Symmetric variance(maximum.interior.size());
    Symmetric information(maximum.interior.size());
    const Scatter scatter = target.scatter();
    Proposals proposals = sampling_proposals(target);
    proposals.follow(scatter);
    for (int sample = 0; sample < bootstrap_samples; ++sample) {
      const Stage stage = Stage::part(sample, bootstrap_samples);
      for (int left = sample == 0 ? 10 : 1; left > 0; --left) {
        state->run(proposals, 50 * (std::ssize(level.own) + 20), random);
        // A fitted model that explodes says nothing about patterns like the data, and would take for ever.
        if (state->movable().size() > 10 * (level.own.size() + 20)) return std::nullopt;
      }
      const auto function = function_of(level, state->movable_pattern(), sample + 1);
      function->refine(maximum.theta);
      const auto slope = function->at(maximum.theta, maximum.interior);
      variance.add_product(slope.score, slope.score, 1.0 / bootstrap_samples);
      information.add(slope.information, 1.0 / bootstrap_samples);
    }
    const auto inverse = information.inverse();
    return inverse ? std::optional(Sandwich{*inverse, variance}) : std::nullopt;
  }

  void record(const Level& level, Pseudolikelihood& function, const Pseudolikelihood::Maximum& maximum) {
    const Model& model = problem_.model;
    const ErrorMethod method = problem_.options.errors;
    const std::vector<std::size_t>& free = maximum.interior;
    // The sandwich sums over the pairs in the data, so it cannot see the variance that forbidden pairs contribute.
    const bool suits_sandwich = (model.spares_absent_types() || std::ranges::none_of(maximum.theta, is_forbidden)) &&
                                std::isfinite(model.gibbs.value().reach);
    const std::optional<Symmetric> noise = method != ErrorMethod::none ? function.noise(maximum) : std::nullopt;
    std::optional<Sandwich> sandwich;
    if (method == ErrorMethod::sandwich || (method == ErrorMethod::automatic && suits_sandwich))
      sandwich = function.sandwich(maximum);
    if (sandwich && noise) sandwich->filling.add(*noise, 1);
    const std::vector<double> unknown(free.size(), undefined);
    std::vector<double> errors =
        sandwich ? uncentred_errors(model, free, sandwich->inverse, sandwich->filling) : unknown;
    // Among many gammas, one that rests on a pair or two is not worth a hundred more integrals.
    const bool lacking = !(model.gibbs.value().has_slight_terms && suits_sandwich) &&
                         std::ranges::any_of(errors, [](double error) { return std::isnan(error); });
    if (method == ErrorMethod::bootstrap || (method == ErrorMethod::automatic && lacking)) {
      sandwich = bootstrap(level, maximum);
      errors = sandwich ? uncentred_errors(model, free, sandwich->inverse, sandwich->filling) : unknown;
      fit_.bootstrapped = true;
    }
    const std::vector<double> noises =
        sandwich && noise ? uncentred_errors(model, free, sandwich->inverse, *noise) : unknown;
    const std::vector<double> theta = uncentred(model, maximum.theta);
    for (const std::size_t k : level.free) record_estimate(fit_, model, k, theta[k], undefined, undefined);
    for (std::size_t i = 0; i < free.size(); ++i)
      record_estimate(fit_, model, free[i], theta[free[i]], errors[i], noises[i]);
    if (sandwich && problem_.options.with_covariance)
      record_covariance(fit_, model, free, uncentred_covariance(model, free, sandwich->inverse, sandwich->filling));
  }

  const Problem& problem_;
  const Pseudolikelihood::Maker& make_;
  Fit& fit_;
};

}  // namespace

Fit fit_pseudolikelihood(const Problem& problem, const Pseudolikelihood::Maker& make) {
  Fit fit(problem.model.parameters.size());
  fit.objective = 0;
  const std::vector<Level> levels = split_levels(problem);
  for (const Level& level : levels) {
    const Stage stage = Stage::part(&level - levels.data(), levels.size());
    LevelFitter(problem, make, fit).fit(level);
  }
  if (problem.model.draw && !problem.options.fixed_count && !make) fit.log_likelihood = fit.objective;
  finish_fit(fit, problem);
  return fit;
}

}  // namespace stipple
