// The fits that rest on pairs: a Poisson fit of any trend, then the clusters, then errors that allow for them.
#include "fits/centring.hpp"
#include "fits/cluster_errors.hpp"
#include "fits/estimator.hpp"
#include "fits/pseudolikelihood.hpp"
#include "models/registry.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

constexpr int contrast_bootstraps = 100;

/// The Poisson model with the same trend. A model without types has one intensity, which comes first.
Model independent_form(const Model& model, bool frees_intensity) {
  Model poisson = model.gibbs ? model : read_model(Setting::of("poisson"));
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

struct Estimator::FirstOrder {
  Model poisson;  ///< With its fitted values.
  Pseudolikelihood::Maximum maximum{.status = FitStatus::no_estimate};
  Symmetric information{0};

  std::vector<double> plain_theta() const { return uncentred(poisson, maximum.theta); }
  double log_intensity() const { return poisson.parameters[0].natural() + (plain_theta()[0] - maximum.theta[0]); }
  bool has_estimate() const { return maximum.status == FitStatus::converged || maximum.status == FitStatus::boundary; }
};

const Estimator::FirstOrder& Estimator::first_order(Survey& survey) const {
  return survey.keep<FirstOrder>(key_, [&] {
    const std::optional<Model> own = bound(model(), survey);
    FirstOrder result{independent_form(own.value_or(model()), options_.fixed_count)};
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

std::optional<ModelIntensity> Estimator::intensity(Survey& survey) const {
  const FirstOrder& first = first_order(survey);
  if (!first.has_estimate()) return std::nullopt;
  const Model& poisson = first.poisson;
  const std::vector<std::size_t> counts = count_by_type(survey.pattern(), std::max<std::size_t>(types_.size(), 1));
  double total = 0;
  for (int type = 0; type < std::ssize(counts); ++type)
    total += fitted_.holds(type) ? static_cast<double>(counts[type]) : 0;
  ModelIntensity result;
  for (int type = 0; type < std::ssize(counts); ++type) {
    if (!fitted_.holds(type)) continue;
    const int own = poisson.types.empty() ? 0 : index_of(poisson.types, types_[type]);
    const double share = poisson.types.empty() ? static_cast<double>(counts[type]) / total : 1;
    result.parts.push_back({type, poisson.parameters[own].natural() + std::log(share), poisson.trend().of_type(own)});
  }
  return result;
}

/// Puts the Poisson fit's estimates among the reported ones, with errors if `clusters` is given.
void Estimator::record_first_order(const FirstOrder& first, const Theory* clusters, const Window& window,
                                   Fit& fit) const {
  const std::vector<std::size_t>& free = first.maximum.interior;
  std::vector<double> errors(free.size(), undefined);
  if (const std::optional<Symmetric> inverse = first.information.inverse(); inverse && clusters != nullptr) {
    Symmetric variance = clustering_variance(first.poisson, free, *clusters, window);
    variance.add(first.information, 1);
    errors = uncentred_errors(first.poisson, free, *inverse, variance);
  }
  Fit own(first.poisson.parameters.size());
  for (std::size_t i = 0; i < free.size() && first.has_estimate(); ++i)
    record_estimate(own, first.poisson, free[i], first.plain_theta()[free[i]], errors[i], undefined);
  record_faults(own, first.maximum.faults);
  for (std::size_t k = 0; k < own.estimate.size(); ++k) {
    if (const int place = index_of(names_, first.poisson.parameters[k].name); place >= 0) fit.take(place, own, k);
  }
}

Fit Estimator::fit_pairs_once(Survey& survey, bool with_errors) const {
  const FirstOrder* const first = reports_intensity() || !model().trend_terms.empty() ? &first_order(survey) : nullptr;
  Fit fit = Fit::without_estimate(names_.size());
  Model fitted = model();
  if (first == nullptr || first->has_estimate()) {
    const Fit whole =
        fit_contrast(contrast_.value(), fitted, survey, first != nullptr ? first->log_intensity() : undefined);
    fit = reported(whole);
    for (std::size_t k = 0; k < whole.estimate.size(); ++k) fitted.parameters[k].value = whole.estimate[k];
  }
  if (first == nullptr) return fit;
  std::optional<Theory> clusters;
  if (with_errors && fit.status != FitStatus::no_estimate) clusters = fitted.theory(fitted, {});
  record_first_order(*first, clusters ? &*clusters : nullptr, survey.window(), fit);
  if (!first->maximum.faults.empty() && first->maximum.faults[0] == TrendFault::needs_reference) {
    if (const int size = index_of(names_, model().parameters[1].name); size >= 0 && model().has_trend_last) {
      fit.take(size, Fit(1), 0);  // it follows from the intensity
      fit.fault[size] = static_cast<double>(TrendFault::needs_reference);
    }
  }
  fit.status = worse(fit.status, first->maximum.status);
  if (fit.status != FitStatus::no_estimate) return fit;
  Fit failed = Fit::without_estimate(names_.size());
  failed.fault = fit.fault;
  return failed;
}

Fit Estimator::fit_by_pairs(Survey& survey, const Stream& stream, ErrorMethod errors) const {
  const std::size_t fits = errors == ErrorMethod::bootstrap ? contrast_bootstraps + 1 : 1;
  const auto fit_one = [&](Survey& own, std::size_t number) {
    const Stage stage = Stage::part(number, fits);
    return fit_pairs_once(own, errors == ErrorMethod::automatic);
  };
  Fit fit = fit_one(survey, 0);
  if (errors != ErrorMethod::bootstrap || fit.status != FitStatus::converged) return fit;
  const Simulation fitted = simulation(fit, survey).prepared(survey.window());
  const auto is_coefficient = [&](std::size_t k) { return names_[k].starts_with("trend"); };
  std::vector<Moments> spread(names_.size());
  for (int sample = 0; sample < contrast_bootstraps; ++sample) {
    const Stream own = stream.branch("bootstrap", sample);
    const Pattern pattern = in_place_of(survey.pattern(), fitted.draw(survey.window(), own).pattern, own);
    Survey resampled(pattern, survey.site());
    const Fit again = fit_one(resampled, sample + 1);
    for (std::size_t k = 0; k < spread.size() && again.status == FitStatus::converged; ++k)
      spread[k].add(is_coefficient(k) ? again.estimate[k] : again.log_estimate[k]);
  }
  // Like every other standard error, it is found on the log scale. It means little if most refits run to a boundary.
  for (std::size_t k = 0; k < spread.size() && 2 * spread[k].count() > contrast_bootstraps; ++k) {
    fit.std_error[k] = (is_coefficient(k) ? 1 : fit.estimate[k]) * spread[k].sd();
    if (!is_coefficient(k)) fit.log_std_error[k] = spread[k].sd();
  }
  fit.bootstrapped = true;
  return fit;
}

}  // namespace stipple
