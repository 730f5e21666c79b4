#include "fits/pseudolikelihood.hpp"

#include <numeric>

#include "fits/centring.hpp"
#include "fits/trend_faults.hpp"
#include "samplers/simulation.hpp"
#include "support/progress.hpp"
#include "survey/survey.hpp"

namespace stipple {
namespace {

constexpr int bootstrap_samples = 100;

constexpr std::size_t unchosen = SIZE_MAX;

/// By statistic, its place among the parameters, which are in order.
std::vector<std::size_t> places_among(const std::vector<std::size_t>& parameters, std::size_t statistics) {
  std::vector<std::size_t> places(statistics, unchosen);
  for (std::size_t i = 0; i < parameters.size(); ++i) places[parameters[i]] = i;
  return places;
}

/// Two changes side by side, at the chosen statistics where either is not 0.
struct ChangePair {
  std::vector<std::size_t> places;
  std::vector<double> first;
  std::vector<double> second;

  void take(ChangeView a, ChangeView b, const std::vector<std::size_t>& chosen) {
    places.clear();
    first.clear();
    second.clear();
    const auto next = [](ChangeView rest) { return rest.empty() ? SIZE_MAX : rest[0].statistic; };
    while (!a.empty() || !b.empty()) {
      const std::size_t statistic = std::min(next(a), next(b));
      const auto pop = [&](ChangeView& rest) {
        return next(rest) == statistic ? std::exchange(rest, rest.subspan(1))[0].value : 0;
      };
      const std::array values{pop(a), pop(b)};
      if (chosen[statistic] == unchosen) continue;
      places.push_back(chosen[statistic]);
      first.push_back(values[0]);
      second.push_back(values[1]);
    }
  }
};

/// Writes a - b.
void subtract(ChangeView a, ChangeView b, Change& out) {
  out.assign(a.begin(), a.end());
  for (const auto [statistic, value] : b) {
    auto found = std::ranges::lower_bound(out, statistic, {}, &ChangeTerm::statistic);
    if (found == out.end() || found->statistic != statistic) found = out.insert(found, {statistic, 0});
    found->value -= value;
  }
  std::erase_if(out, [](const ChangeTerm& term) { return term.value == 0; });
}

/// The sandwich of the score's variance and mean slope over patterns from the fitted model. Unlike refitting, this is
/// not upset by samples whose own estimate is at a boundary.
std::vector<double> bootstrap_errors(const Problem& problem, const Level& level,
                                     const Pseudolikelihood::Maximum& maximum) {
  const std::size_t size = maximum.interior.size();
  const Model fitted = with_theta(problem.model, maximum.theta);
  std::vector<double> unknown(size, undefined);
  if (!problem.options.fixed_count && !fitted.instability().empty()) return unknown;
  const Target target = level.target(fitted, problem.window);
  const auto state = target.state(level.own);
  Random random = problem.stream.branch("bootstrap", level.types[0]).open();
  Symmetric variance(size);
  Symmetric information(size);
  const Scatter scatter = target.scatter();
  Proposals proposals = sampling_proposals(target);
  proposals.follow(scatter);
  for (int sample = 0; sample < bootstrap_samples; ++sample) {
    const Stage stage = Stage::part(sample, bootstrap_samples);
    state->run(proposals, (sample == 0 ? 500 : 50) * (std::ssize(level.own) + 20), random);
    // A fitted model that explodes says nothing about patterns like the data, and would take for ever.
    if (state->movable().size() > 10 * (level.own.size() + 20)) return unknown;
    Pseudolikelihood function(problem, level, state->movable_pattern());
    function.refine(maximum.theta);
    const auto slope = function.at(maximum.theta, maximum.interior);
    variance.add_product(slope.score, slope.score, 1.0 / bootstrap_samples);
    information.add(slope.information, 1.0 / bootstrap_samples);
  }
  const auto inverse = information.inverse();
  return inverse ? uncentred_errors(problem.model, maximum.interior, *inverse, variance) : unknown;
}

/// A Poisson model whose terms are rasters has one integral for all the patterns of a site. Empty for any other.
std::string shared_integral_key(const Problem& problem) {
  const Model& model = problem.model;
  if (problem.site == nullptr || !model.draw || problem.options.grid > 0 || !has_covariates(model.trend_terms))
    return "";
  const auto is_raster = [](const TrendFactor& factor) { return factor.field->cells().has_value(); };
  for (const TrendTerm& term : model.trend_terms) {
    if (term.x_power + term.y_power > 0 || !std::ranges::all_of(term.factors, is_raster)) return "";
  }
  Names parts = parameter_names(model);
  for (const TrendTerm& term : model.trend_terms)
    parts.emplace_back(std::ranges::any_of(term.factors, &TrendFactor::centre) ? "centred" : "");
  return join(parts, "\n");
}

}  // namespace

Pseudolikelihood::Pseudolikelihood(const Problem& problem, const Level& level, const Pattern& own)
    : problem_(problem),
      level_(level),
      state_(problem.model.gibbs.value().start(problem.model, problem.window, level.above.size() + own.size())),
      observed_(level.theta.size()) {
  const double border = problem.options.border;
  for (const Point& point : level.above) state_->freeze(point);
  for (const Point& point : own) {
    if (border > 0 && problem.window.boundary_distance(point, border) < border - problem.window.tolerance()) {
      state_->freeze(point);
      continue;
    }
    counted_.push_back(point);
    slots_.push_back(state_->add(point));
  }
  Change change;
  for (std::size_t i = 0; i < counted_.size(); ++i) {
    state_->remove(slots_[i]);
    state_->change(counted_[i], change);
    slots_[i] = state_->add(counted_[i]);
    changes_.add(change, 1);
    for (const auto [statistic, value] : change) observed_[statistic] += value;
  }
  const Domain domain{problem.window, border};
  const std::string key = shared_integral_key(problem);
  if (key.empty()) {
    integrate(domain);
    return;
  }
  quadrature_ = problem.site->cached<Quadrature>(key, [&] {
    integrate(domain);
    cells_.reset();
    return quadrature_;
  });
}

void Pseudolikelihood::integrate(const Domain& domain) {
  const Model& model = problem_.model;
  const int grid = problem_.options.grid;
  if (model.trend_terms.empty()) {
    take(integrate_changes(model, *state_, domain, level_.types, grid));
  } else if (auto strata = grid == 0 ? exact_strata(model, *state_, domain, level_.types) : std::nullopt) {
    take(cells_.emplace(model, problem_.window, std::move(*strata), counted_).nodes());
  } else {
    take(integrate_on_grid(model, *state_, domain, level_.types, grid));
  }
}

bool Pseudolikelihood::refine(const std::vector<double>& theta) {
  bool changed = false;
  for (int depth = 0; cells_ && depth < 3 && !cells_->is_full() && cells_->refine(theta); ++depth) changed = true;
  if (changed) take(cells_->nodes());
  return changed;
}

Pseudolikelihood::Maximum Pseudolikelihood::maximise() {
  for (int round = 0, retries = 0;; ++round) {
    Maximum maximum = climb();
    if (maximum.status == FitStatus::no_estimate) {
      const bool is_collinear = std::ranges::count(maximum.faults, TrendFault::collinear) > 0;
      if (!cells_ || is_collinear || maximum.iterations == 0 || ++retries > 4 || !cells_->refine_at_points())
        return maximum;
      take(cells_->nodes());
    } else if (cells_ && (round >= 12 || cells_->is_full())) {
      maximum.status = worse(maximum.status, FitStatus::not_converged);
      return maximum;
    } else if (!refine(maximum.theta)) {
      return maximum;
    }
  }
}

Pseudolikelihood::Slope Pseudolikelihood::at(const std::vector<double>& theta,
                                             const std::vector<std::size_t>& parameters) const {
  Slope slope{inner_product(theta, observed_), {}, Symmetric(parameters.size())};
  for (const std::size_t k : parameters) slope.score.push_back(observed_[k]);
  const std::size_t size = parameters.size();
  const std::vector<std::size_t> places = places_among(parameters, theta.size());
  Change chosen(size);  // by their places
  std::vector<double> triangle(size * (size + 1) / 2);
  for (std::size_t i = 0; i < quadrature_->size(); ++i) {
    const ChangeView row = quadrature_->row(i);
    const double expected = quadrature_->weights[i] * std::exp(log_factor(theta, row));
    slope.value -= expected;
    std::size_t count = 0;
    for (const auto [statistic, value] : row) {
      const std::size_t k = places[statistic];
      if (k == unchosen) continue;
      chosen[count++] = {k, value};
      slope.score[k] -= expected * value;
      double* const line = &triangle[k * (k + 1) / 2];
      for (std::size_t j = 0; j < count; ++j) line[chosen[j].statistic] += expected * (value * chosen[j].value);
    }
  }
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t j = 0; j <= k; ++j) slope.information.set(k, j, triangle[k * (k + 1) / 2 + j]);
  }
  return slope;
}

std::vector<Interval> Pseudolikelihood::change_ranges() const {
  std::vector<Interval> ranges(observed_.size(), {0, 0});
  for (const auto [statistic, value] : quadrature_->terms)
    ranges[statistic] = {std::min(ranges[statistic].low, value), std::max(ranges[statistic].high, value)};
  return ranges;
}

/// A count that is 0 in the data, and could only be higher, puts its parameter at 0.
void Pseudolikelihood::find_boundaries(Maximum& maximum) const {
  maximum.faults = find_empty_categories(problem_.model, level_.free, changes_, *quadrature_);
  if (problem_.model.spares_absent_types())
    find_absent_types(problem_.model, level_.free, changes_, *quadrature_, maximum.faults);
  const std::vector<Interval> ranges = change_ranges();
  for (const std::size_t k : level_.free) {
    if (maximum.faults[k] == TrendFault::absent_type) {
      maximum.theta[k] = k < problem_.model.type_count() ? forbidden : 0;
      maximum.status = worse(maximum.status, FitStatus::boundary);
      continue;
    }
    if (const TrendFault fault = maximum.faults[k]; fault != TrendFault::none && k >= problem_.model.type_count()) {
      const TrendTerm& term = problem_.model.trend_terms[k - problem_.model.type_count()];
      const bool is_indicator =
          term.x_power + term.y_power == 0 &&
          std::ranges::all_of(term.factors, [](const TrendFactor& own) { return own.category >= 0; });
      const bool is_lifted = term.factors.size() == 1 && fault != TrendFault::absent;
      maximum.theta[k] = !is_indicator                    ? 0
                         : fault == TrendFault::no_points ? empty_category
                         : is_lifted                      ? lifted_category
                                                          : 0;
      if (fault != TrendFault::absent) maximum.status = worse(maximum.status, FitStatus::boundary);
      if (is_fitted(fault)) maximum.interior.push_back(k);
      continue;
    }
    const auto [lowest, highest] = ranges[k];
    const bool at_zero = problem_.model.parameters[k].logarithmic && observed_[k] == 0 && lowest == 0 && highest > 0;
    maximum.theta[k] = at_zero ? forbidden : 0;
    if (!at_zero) {
      maximum.interior.push_back(k);
    } else if (k < problem_.model.type_count() || level_.has_lone_point()) {
      maximum.status = FitStatus::no_estimate;  // the type's points are too few to say anything of its interactions
    } else {
      maximum.status = worse(maximum.status, FitStatus::boundary);
    }
  }
  const auto is_sound = [&](std::size_t k) { return maximum.faults[k] == TrendFault::none; };
  if (std::ranges::count(maximum.faults, TrendFault::empty_reference) > 0 &&
      std::ranges::none_of(level_.free, is_sound))
    maximum.status = FitStatus::no_estimate;
}

/// A term such as 1 / d^12 is vast at the nodes beside a point. Newton's method would creep from 0, so it starts where
/// those nodes have no weight, and their values say nothing of how long a step is.
void Pseudolikelihood::start_beside_poles(Maximum& maximum, std::vector<Interval>& ranges) const {
  std::vector<double> seen(ranges.size());
  for (const auto [statistic, value] : changes_.terms) seen[statistic] = std::max(seen[statistic], std::abs(value));
  for (const std::size_t k : maximum.interior) {
    const double extreme = ranges[k].high > -ranges[k].low ? ranges[k].high : ranges[k].low;
    if (k < problem_.model.first_interaction() || seen[k] == 0 || std::abs(extreme) < 100 * seen[k]) continue;
    maximum.theta[k] = -std::copysign(1 / seen[k], extreme);
    ranges[k] = {0, 100 * seen[k]};
  }
}

Pseudolikelihood::Maximum Pseudolikelihood::climb() const {
  Maximum maximum{.theta = level_.theta};
  find_boundaries(maximum);
  if (maximum.status == FitStatus::no_estimate) return maximum;
  const std::vector<std::size_t>& free = maximum.interior;
  std::vector<Interval> ranges = change_ranges();
  if (problem_.model.gibbs.value().has_formulas) start_beside_poles(maximum, ranges);
  // Each beta starts where it would be without the other free parameters. A row has one type, so none affects another.
  const std::vector<std::size_t> betas(free.begin(), std::ranges::lower_bound(free, problem_.model.type_count()));
  const Symmetric expected = at(maximum.theta, betas).information;
  for (std::size_t i = 0; i < betas.size(); ++i) {
    if (expected(i, i) > 0 && std::isfinite(expected(i, i)))
      maximum.theta[betas[i]] = std::log(observed_[betas[i]] / expected(i, i));
  }
  std::vector<double> largest;  // how far a unit step in each parameter can move log lambda
  for (const std::size_t k : free) largest.push_back(std::max(-ranges[k].low, ranges[k].high));

  // Newton's method. The function is concave, so if the steps never shrink, the maximum is at infinity.
  Slope slope = at(maximum.theta, free);
  for (maximum.iterations = 1; maximum.iterations <= 60 && !is_forbidden(slope.value); ++maximum.iterations) {
    const std::optional<std::vector<double>> newton = slope.information.solve(slope.score);
    if (!newton && maximum.iterations == 1 && !std::ranges::all_of(problem_.model.trend_terms, &TrendTerm::is_plain)) {
      for (const std::size_t i : find_collinear(slope.information)) maximum.faults[free[i]] = TrendFault::collinear;
    }
    if (!newton) break;
    const std::vector<double>& step = *newton;
    double reach = 0;
    for (std::size_t k = 0; k < free.size(); ++k) reach += std::abs(step[k]) * largest[k];
    const std::vector<double> start = maximum.theta;
    const double floor = slope.value - 1e-10 * (1 + std::abs(slope.value));
    for (int halvings = 0; halvings < 60; ++halvings) {
      for (std::size_t k = 0; k < free.size(); ++k)
        maximum.theta[free[k]] = start[free[k]] + std::ldexp(step[k], -halvings);
      slope = at(maximum.theta, free);
      if (slope.value >= floor) break;
    }
    if (reach < 1e-5 && std::isfinite(slope.value)) {
      maximum.value = slope.value;
      return maximum;
    }
  }
  maximum.status = FitStatus::no_estimate;
  return maximum;
}

std::vector<double> Pseudolikelihood::sandwich_errors(const Maximum& maximum) {
  const std::vector<std::size_t>& free = maximum.interior;
  // The paper takes this term as a sum over the points. The integral has the same mean, and with 100 clustered points
  // its 95% intervals cover 95% where the sum's cover 91%.
  const Symmetric bread = at(maximum.theta, free).information;
  Symmetric filling = bread;
  const std::vector<std::size_t> places = places_among(free, observed_.size());
  std::array<Change, 2> alone;
  Change shared;  // what each adds to the other's change
  ChangePair pair;
  const auto add_pair = [&](std::size_t i, std::size_t j, double /*squared*/) {
    state_->remove(slots_[i]);
    state_->remove(slots_[j]);
    state_->change(counted_[j], alone[1]);
    state_->change(counted_[i], alone[0]);
    slots_[j] = state_->add(counted_[j]);
    slots_[i] = state_->add(counted_[i]);
    subtract(changes_.row(i), alone[0], shared);
    if (shared.empty()) return;
    pair.take(alone[0], alone[1], places);
    filling.add_product(pair.places, pair.first, pair.second, 2 * std::expm1(-log_factor(maximum.theta, shared)));
    pair.take(shared, {}, places);
    filling.add_product(pair.places, pair.first, pair.first, 2);
  };
  for_each_close_pair(counted_, problem_.window, problem_.model.gibbs.value().reach, add_pair);
  const auto inverse = bread.inverse();
  return inverse ? uncentred_errors(problem_.model, free, *inverse, filling)
                 : std::vector<double>(free.size(), undefined);
}

Fit fit_pseudolikelihood(const Problem& problem) {
  Fit fit(problem.model.parameters.size());
  fit.objective = 0;
  const std::vector<Level> levels = split_levels(problem);
  for (const Level& level : levels) {
    const Stage stage = Stage::part(&level - levels.data(), levels.size());
    const ErrorMethod method = problem.options.errors;
    const bool may_bootstrap = method == ErrorMethod::bootstrap ||
                               (method == ErrorMethod::automatic && (std::ranges::any_of(level.theta, is_forbidden) ||
                                                                     std::isinf(problem.model.gibbs.value().reach)));
    const double share = may_bootstrap ? 1.0 / bootstrap_samples : 0.8;
    std::optional<Stage> step(std::in_place, 0, share);
    Pseudolikelihood function(problem, level, level.own);
    const Pseudolikelihood::Maximum maximum = function.maximise();
    step.emplace(share, 1);
    fit.status = worse(fit.status, maximum.status);
    fit.objective += maximum.value;
    fit.iterations += maximum.iterations;
    record_faults(fit, maximum.faults);
    if (maximum.status == FitStatus::no_estimate) continue;

    // The sandwich sums over the pairs in the data, so it cannot see the variance that forbidden pairs contribute.
    const Gibbs& gibbs = problem.model.gibbs.value();
    const bool suits_sandwich =
        (problem.model.spares_absent_types() || std::ranges::none_of(maximum.theta, is_forbidden)) &&
        std::isfinite(gibbs.reach);
    std::vector<double> errors(maximum.interior.size(), undefined);
    if (method == ErrorMethod::sandwich || (method == ErrorMethod::automatic && suits_sandwich))
      errors = function.sandwich_errors(maximum);
    // Among many gammas, one that rests on a pair or two is not worth a hundred more integrals.
    const bool lacking = !(gibbs.has_slight_terms && suits_sandwich) &&
                         std::ranges::any_of(errors, [](double error) { return std::isnan(error); });
    if (method == ErrorMethod::bootstrap || (method == ErrorMethod::automatic && lacking)) {
      errors = bootstrap_errors(problem, level, maximum);
      fit.bootstrapped = true;
    }
    const std::vector<double> theta = uncentred(problem.model, maximum.theta);
    for (const std::size_t k : level.free) record_estimate(fit, problem.model, k, theta[k], undefined, undefined);
    for (std::size_t i = 0; i < errors.size(); ++i) {
      record_estimate(fit, problem.model, maximum.interior[i], theta[maximum.interior[i]], errors[i], undefined);
    }
    record_faults(fit, maximum.faults);
  }
  if (problem.model.draw && !problem.options.fixed_count) fit.log_likelihood = fit.objective;
  finish_fit(fit, problem);
  return fit;
}

}  // namespace stipple
