#include "fits/model_estimator.hpp"

#include <fmt/format.h>

#include "fits/centring.hpp"
#include "models/registry.hpp"
#include "process/trend_terms.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// The Poisson model with the same trend. A model without types has one intensity, which comes first.
Model independent_form(const Model& model, const Model& plain, bool frees_intensity) {
  Model poisson = model.gibbs ? model : plain;
  if (!model.gibbs) {
    if (!model.has_trend_last) poisson.parameters[0] = model.parameters[0];
    poisson.trend_terms = model.trend_terms;
    append(poisson.parameters, std::span(model.parameters).subspan(model.first_trend(), model.trend_terms.size()));
  }
  for (std::size_t type = 0; type < poisson.type_count() && frees_intensity; ++type)
    poisson.parameters[type].value = undefined;
  return poisson;
}

}  // namespace

std::vector<Key> with_model_keys(const std::vector<Key>& own) {
  std::vector<Key> keys{
      {"model", "the parameters that it leaves out are estimated"},
      {"type", "the type or types of the points to fit; all by default"},
      {"min_points", "fewer give no estimate; by default 10 where a cluster fit gives the errors of its intensity"}};
  append(keys, own);
  return keys;
}

ModelEstimator::ModelEstimator(const Setting& block, const FitContext& context)
    : block_(block), key_("fit " + block.canonical()), family_(block, context) {
  options_.with_covariance = context.wants_covariance;
  if (!model().gibbs) poisson_ = read_model(Setting::of("poisson"));
}

void ModelEstimator::settle_parameters(bool has_fixed_count) {
  options_.fixed_count = has_fixed_count;
  reported_ = family_.open_places(has_fixed_count);
  parameters_ = family_.estimands(has_fixed_count);
  if (reports_intensity()) least_points_ = 10;
  if (const Setting* least = block_.find("min_points")) least_points_ = least->count(1, limits::points);
  if (parameters_.empty())
    block_.at("model").fail("the fit has nothing to estimate.", "Leave out the parameters that are to be estimated.");
}

Estimator::Extras ModelEstimator::extras() const {
  return {.logarithms = !model().trend_terms.empty(),  // only a trend can put beta beyond the range of a double
          .likelihood = model().gibbs && model().draw && !options_.fixed_count,
          .faults = !std::ranges::all_of(model().trend_terms, &TrendTerm::is_plain) || model().spares_absent_types()};
}

std::vector<std::size_t> ModelEstimator::covariates() const { return covariates_of(model()); }

std::string ModelEstimator::later_correction() const {
  return family_.follows_listed_order()
             ? "its matrices and lists were applied to the sorted types, and not in the order of `type`"
             : "";
}

std::string ModelEstimator::explain(FitStatus status) const {
  if (model().largest_extent && status == FitStatus::boundary)
    return "the estimate is at the edge of the search: the points repel as strongly as the kernel allows, or more, or "
           "not at all (status 1)";
  if (model().largest_extent && status == FitStatus::no_density)
    return "no kernel of the given `scale` exists at the pattern's intensity (status 4)";
  if (status == FitStatus::boundary)
    return model().gibbs ? "the estimate is on a boundary, as gamma = 0 is when no pair is close (status 1)"
                         : "the estimate is at the edge of the search, as when there are no clusters or "
                           "`r` does not suit their size (status 1)";
  if (status == FitStatus::no_estimate)
    return model().gibbs
               ? "no estimate exists: too few points, a statistic at its extreme, or a broken hard core (status 2)"
               : "no estimate exists: too few points or close pairs, or all at one end of the trend (status 2)";
  return Estimator::explain(status);
}

const Point* ModelEstimator::find_impossible_radius(const Pattern& pattern) const {
  const std::optional<Law>& radii = model().radii;
  const auto found =
      std::ranges::find_if(pattern, [&](const Point& point) { return radii && !radii->allows(point.radius); });
  return found == pattern.end() ? nullptr : &*found;
}

std::optional<Model> ModelEstimator::bound(Model model, Survey& survey) {
  return with_fields(std::move(model), [&](std::size_t covariate) { return survey.field(covariate); });
}

Pattern ModelEstimator::own_points(const Pattern& pattern) const {
  Pattern own = pattern;
  std::erase_if(own, [&](const Point& point) { return !fitted_types().holds(point.type); });
  return retype(std::move(own), family_.types(), model().types);
}

Pattern ModelEstimator::in_place_of(const Pattern& observed, Pattern drawn, const Stream& stream) const {
  drawn = retype(std::move(drawn), model().types, family_.types());
  if (fitted_types().is_any()) return drawn;
  if (model().types.empty()) {  // the types that it pools are shared out at random
    std::vector<double> shares(family_.types().size());
    for (const Point& point : observed) shares[point.type] += fitted_types().holds(point.type) ? 1 : 0;
    Random random = stream.branch("types").open();
    for (Point& point : drawn) point.type = static_cast<int>(random.pick(shares));
  }
  std::ranges::copy_if(observed, std::back_inserter(drawn),
                       [&](const Point& point) { return !fitted_types().holds(point.type); });
  return drawn;
}

void ModelEstimator::check(const Site& site, const Pattern* data, const std::string& name) const {
  const Window& window = site.window();
  const Pattern own = data != nullptr ? own_points(*data) : Pattern{};
  check_logarithms(model(), site.covariates(), window, &own, block_.at("model"));
  const Box& box = window.box();
  const Vertex centre = box.centre();
  const bool has_powers =
      std::ranges::any_of(model().trend_terms, [](const TrendTerm& term) { return term.x_power + term.y_power > 0; });
  const bool estimates_trend =
      std::ranges::any_of(model().trend().coefficients, [](double value) { return std::isnan(value); });
  if (estimates_trend && has_powers &&
      length(centre - model().trend_terms[0].origin) > 5 * (box.width() + box.height())) {
    block_.at("model").near("trend").fail(
        "the window is so far from the trend's origin that beta could not be represented.",
        fmt::format("Add `trend_origin: [{:.10g}, {:.10g}]` to the model.", centre.x, centre.y));
  }
  if (const Point* misfit = find_impossible_radius(own)) {
    block_.at("model").near("radii").fail(
        fmt::format("{} has a radius of {} at ({}, {}), which `radii` does not allow.", name, misfit->radius, misfit->x,
                    misfit->y),
        "Give a law that covers the observed radii.");
  }
}

Fit ModelEstimator::reported(const Fit& whole) const {
  Fit result = whole;
  result.resize(parameters_.size());
  for (std::size_t i = 0; i < parameters_.size(); ++i)
    result.take(i, i < reported_.size() ? whole : Fit(1), i < reported_.size() ? reported_[i] : 0);
  if (whole.covariance.empty()) return result;
  result.covariance.assign(parameters_.size() * parameters_.size(), undefined);
  for (std::size_t i = 0; i < reported_.size(); ++i) {
    for (std::size_t j = 0; j < reported_.size(); ++j)
      result.covariance[i * parameters_.size() + j] =
          whole.covariance[reported_[i] * whole.estimate.size() + reported_[j]];
  }
  return result;
}

Fit ModelEstimator::fit(Survey& survey, const Stream& stream, bool with_errors) const {
  if (std::ranges::count_if(survey.pattern(), [&](const Point& point) { return fitted_types().holds(point.type); }) <
      least_points_)
    return Fit::without_estimate(parameters_.size());
  return estimate(survey, stream, with_errors ? options_.errors : ErrorMethod::none);
}

Simulation ModelEstimator::simulation(const Fit& fit, Survey& survey) const {
  Simulation result{
      .model = bound(family_.with_structure(std::span(fit.estimate).subspan(reported_.size())), survey).value(),
      .sampler = SamplerOptions::standard(options_.fixed_count)};
  for (std::size_t i = 0; i < reported_.size(); ++i) {
    Parameter& parameter = result.model.parameters[reported_[i]];
    parameter.value = fit.estimate[i];
    if (!std::isnan(parameter.value)) continue;
    const double absent = reported_[i] < model().type_count() ? forbidden : 0;
    parameter.set_natural(parameter.logarithmic && !std::isnan(fit.log_estimate[i]) ? fit.log_estimate[i] : absent);
  }
  if (options_.fixed_count) result.counts = count_by_type(own_points(survey.pattern()), model().type_count());
  // These edges treat the pattern as a part of a larger one.
  if (!options_.fixed_count && !result.model.draw &&
      (options_.edge == Edge::border || options_.edge == Edge::missing_data)) {
    const Gibbs& gibbs = result.model.gibbs.value();
    result.sampler.margin =
        std::min(std::isfinite(gibbs.reach) ? gibbs.reach : 4 * gibbs.range, survey.window().box().shorter_side());
  }
  return result;
}

std::vector<double> ModelEstimator::FirstOrder::plain_theta() const { return uncentred(poisson, maximum.theta); }

const ModelEstimator::FirstOrder& ModelEstimator::first_order(Survey& survey) const {
  return survey.keep<FirstOrder>(key_, [&] {
    const std::optional<Model> own = bound(model(), survey);
    FirstOrder result{independent_form(own.value_or(model()), poisson_, options_.fixed_count)};
    Model& poisson = result.poisson;
    const Pattern pattern = own_points(survey.pattern());
    if (!own || std::ssize(pattern) < std::max<std::int64_t>(least_points_, 1)) return result;
    const std::vector<std::size_t> counts = count_by_type(pattern, poisson.type_count());
    for (std::size_t type = 0; type < counts.size(); ++type) {
      if (counts[type] == 0) poisson.parameters[type].value = 0;
    }
    poisson = centred(poisson, survey.window(), false);
    const Problem problem{poisson, pattern, survey.window(), {.grid = options_.grid}, {}, {}, &survey.site()};
    const Level level = split_levels(problem)[0];
    result.maximum = {.theta = level.theta};
    if (level.free.empty()) return result;
    Pseudolikelihood likelihood(problem, level, level.own);
    result.maximum = likelihood.maximise();
    if (!result.has_estimate()) return result;
    result.information = likelihood.at(result.maximum.theta, result.maximum.interior).information;
    poisson = with_theta(poisson, result.maximum.theta);
    return result;
  });
}

std::optional<ModelIntensity> ModelEstimator::intensity(Survey& survey) const {
  const FirstOrder& first = first_order(survey);
  if (!first.has_estimate()) return std::nullopt;
  const Model& poisson = first.poisson;
  const std::vector<std::size_t> counts =
      count_by_type(survey.pattern(), std::max<std::size_t>(family_.types().size(), 1));
  double total = 0;
  for (int type = 0; type < std::ssize(counts); ++type)
    total += fitted_types().holds(type) ? static_cast<double>(counts[type]) : 0;
  ModelIntensity result;
  for (int type = 0; type < std::ssize(counts); ++type) {
    if (!fitted_types().holds(type)) continue;
    const int own = poisson.types.empty() ? 0 : index_of(poisson.types, family_.types()[type]);
    const double share = poisson.types.empty() ? static_cast<double>(counts[type]) / total : 1;
    result.parts.push_back({type, poisson.parameters[own].natural() + std::log(share), poisson.trend().of_type(own)});
  }
  return result;
}

}  // namespace stipple
