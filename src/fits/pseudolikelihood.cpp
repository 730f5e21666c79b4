#include "fits/pseudolikelihood.hpp"

#include "fits/sparse_changes.hpp"
#include "fits/trend_faults.hpp"
#include "samplers/simulation.hpp"
#include "survey/survey.hpp"

namespace stipple {
namespace {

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

Pseudolikelihood::Pseudolikelihood(const Problem& problem, const Level& level, const Pattern& own,
                                   WithoutIntegral /*unused*/)
    : problem_(problem),
      level_(level),
      state_(problem.model.gibbs.value().start(problem.model, problem.window, level.above.size() + own.size())),
      observed_(level.theta.size()) {
  state_->stop_counting();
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
}

Pseudolikelihood::Pseudolikelihood(const Problem& problem, const Level& level, const Pattern& own)
    : Pseudolikelihood(problem, level, own, {}) {
  const Domain domain{problem.window, problem.options.border};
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
  const Symmetric expected = Pseudolikelihood::at(maximum.theta, betas).information;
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

void Pseudolikelihood::for_each_neighbours(const std::function<void(const Neighbours&)>& visit) {
  Neighbours own;
  const auto take_pair = [&](std::size_t i, std::size_t j, double /*squared*/) {
    state_->remove(slots_[i]);
    state_->remove(slots_[j]);
    state_->change(counted_[j], own.alone[1]);
    state_->change(counted_[i], own.alone[0]);
    slots_[j] = state_->add(counted_[j]);
    slots_[i] = state_->add(counted_[i]);
    subtract(changes_.row(i), own.alone[0], own.shared);
    own.points = {i, j};
    if (!own.shared.empty()) visit(own);
  };
  for_each_close_pair(counted_, problem_.window, problem_.model.gibbs.value().reach, take_pair);
}

std::optional<Pseudolikelihood::Sandwich> Pseudolikelihood::sandwich(const Maximum& maximum) {
  // The paper takes this term as a sum over the points. The integral has the same mean, and with 100 clustered points
  // its 95% intervals cover 95% where the sum's cover 91%.
  const Symmetric bread = at(maximum.theta, maximum.interior).information;
  Symmetric filling = bread;
  const std::vector<std::size_t> places = places_among(maximum.interior, observed_.size());
  ChangePair pair;
  for_each_neighbours([&](const Neighbours& own) {
    pair.take(own.alone[0], own.alone[1], places);
    filling.add_product(pair.places, pair.first, pair.second, 2 * std::expm1(-log_factor(maximum.theta, own.shared)));
    pair.take(own.shared, {}, places);
    filling.add_product(pair.places, pair.first, pair.first, 2);
  });
  const auto inverse = bread.inverse();
  return inverse ? std::optional(Sandwich{*inverse, filling}) : std::nullopt;
}

}  // namespace stipple
