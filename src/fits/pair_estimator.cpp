#include "fits/pair_estimator.hpp"

#include <fmt/format.h>

#include "fits/centring.hpp"
#include "fits/cluster_errors.hpp"
#include "summaries/k_function.hpp"
#include "summaries/pair_correlation.hpp"
#include "summaries/registry.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

constexpr int contrast_bootstraps = 100;

/// The summary once more up to other distances, as Contrast::closer gives it. `given` is the study's bandwidth, or 0.
auto with_other_distances(const Summary& summary, double given) {
  return [query = summary.queries.at(0), approximation = summary.approximation, given](
             double longest, std::optional<double> bandwidth) {
    Query own = query;
    own.r = DistanceAxis::even(0, longest, query.r.size());
    Summary other = bandwidth ? plain_pcf(own, given > 0 ? given : *bandwidth) : plain_k(own);
    other.approximation = approximation;
    return other;
  };
}

}  // namespace

bool PairEstimator::has_pair_theory() const {
  return model().theory && model().types.empty() && model().gibbs.has_value() != bool(model().draw) &&
         family_.core() == ModelFamily::Core::given && (!model().gibbs || model().trend_terms.empty());
}

void PairEstimator::read_contrast(Setting summary, SummaryContext context, const Names& keys, std::size_t distances,
                                  Contrast::Likelihood likelihood) {
  const bool has_trend = !model().trend_terms.empty();
  if (has_trend && model().has_trend_last && !std::isnan(model().parameters[1].value))
    block_.at("model").fail("with a trend, the mean size of a cluster follows from the intensity.", "Leave it out.");
  summary.erase("min_points");
  if (block_.has("type")) {
    for (const char* key : {"from", "to"}) summary.set(key, block_.at("type"));
  }
  Setting r = block_.has("r") ? block_.at("r") : Setting::mapping();
  if (r.is_mapping() && !r.has("count")) r.set("count", Setting::of(static_cast<double>(distances)));
  summary.set("r", r);
  IntensitySource trend = [this](Survey& survey) { return intensity(survey); };
  if (has_trend && likelihood == nullptr) {
    summary.set("intensity", Setting::of(key_));
    context.intensity_named = [trend](const Setting&) { return trend; };
  }
  contrast_ = {.summary = read_summary(summary, "summary", context, keys),
               .uses_pcf = summary.at("summary").text() == "pcf",
               .likelihood = likelihood,
               .trend = has_trend ? trend : nullptr};
  if (!block_.has("r"))
    contrast_.closer =
        with_other_distances(contrast_.summary, block_.has("bandwidth") ? block_.at("bandwidth").positive() : 0);
  if (const Setting* errors = block_.find("std_error"))
    options_.errors = std::array{ErrorMethod::automatic, ErrorMethod::bootstrap, ErrorMethod::none}.at(
        errors->choice({"auto", "bootstrap", "none"}));
  settle_parameters(model().gibbs.has_value());  // the pairs say nothing of beta
}

void PairEstimator::read_likelihood(const SummaryContext& context, const Names& keys, const std::string& name,
                                    Contrast::Likelihood likelihood) {
  if (!has_pair_theory() || model().gibbs)
    block_.at("model").fail(name + " needs an unmarked cluster, Cox or determinantal model.",
                            "Use thomas, matern_cluster, neyman_scott, lgcp or determinantal.");
  Setting summary = block_;
  summary.set("summary", Setting::of("K"));
  summary.set("correction", Setting::of("none"));
  read_contrast(summary, context, keys, 101, likelihood);
  if (contrast_.summary.r.size() < 8)
    block_.at("r").fail(name + " needs at least 8 distances to group the pairs by.", "Write it like {max: 100}.");
}

std::string PairEstimator::correction(const Window& window) const {
  if (contrast_.closer) return "its default distances could miss tight clusters";
  return window.is_torus() && !model().gibbs ? "it ignored that clusters wrap round the torus" : "";
}

Names PairEstimator::remarks(const Fit& fit, const Simulation* origin) const {
  Names remarks = ModelEstimator::remarks(fit, origin);
  const std::size_t extent = place_of_role(parameters_, Parameter::Role::extent);
  const std::vector<double>& r = contrast_.summary.r;
  if (fit.status == FitStatus::converged && !contrast_.closer && extent < parameters_.size() && r.size() > 1 &&
      fit.estimate[extent] < 2 * (r[1] - r[0]))
    remarks.emplace_back(
        model().largest_extent
            ? "the `scale` is within two steps of `r`, which does not suit it; lower its `max`"
            : "the clusters lie within two steps of `r`, so `r` does not suit their size; lower its `max`");
  return remarks;
}

/// Puts the Poisson fit's estimates among the reported ones, with errors if `clusters` is given.
void PairEstimator::record_first_order(const FirstOrder& first, const Theory* clusters, const Window& window,
                                       Fit& fit) const {
  const std::vector<std::size_t>& free = first.maximum.interior;
  std::vector<double> errors(free.size(), undefined);
  std::optional<Symmetric> covariance;
  if (const std::optional<Symmetric> inverse = first.information.inverse(); inverse && clusters != nullptr) {
    Symmetric variance = clustering_variance(first.poisson, free, *clusters, window);
    variance.add(first.information, 1);
    errors = uncentred_errors(first.poisson, free, *inverse, variance);
    if (options_.with_covariance) covariance = uncentred_covariance(first.poisson, free, *inverse, variance);
  }
  Fit own(first.poisson.parameters.size());
  for (std::size_t i = 0; i < free.size() && first.has_estimate(); ++i)
    record_estimate(own, first.poisson, free[i], first.plain_theta()[free[i]], errors[i], undefined);
  if (covariance) record_covariance(own, first.poisson, free, *covariance);
  record_faults(own, first.maximum.faults);
  std::map<std::size_t, std::size_t> places;  // of the Poisson fit's parameters, among the reported ones
  for (std::size_t k = 0; k < own.estimate.size(); ++k) {
    if (const int place = index_of(names(), first.poisson.parameters[k].name); place >= 0)
      fit.take(places[k] = place, own, k);
  }
  if (!covariance) return;
  fit.covariance.assign(parameters_.size() * parameters_.size(), undefined);
  for (const auto& [a, row] : places) {
    for (const auto& [b, column] : places)
      fit.covariance[row * parameters_.size() + column] = own.covariance[a * own.estimate.size() + b];
  }
}

KnownIntensity PairEstimator::known_intensity(const FirstOrder* first, const Window& window) const {
  if (!model().largest_extent) return {first != nullptr ? first->log_intensity() : undefined};
  if (first == nullptr) return {.peak = model().parameters[0].value};
  const Model& poisson = first->poisson;
  return {first->log_intensity(),
          std::exp(poisson.parameters[0].natural() + Scatter(poisson.trend(), window).highest())};
}

Fit PairEstimator::fit_once(Survey& survey, bool with_errors) const {
  const FirstOrder* const first = reports_intensity() || !model().trend_terms.empty() ? &first_order(survey) : nullptr;
  Fit fit = Fit::without_estimate(parameters_.size());
  Model fitted = model();
  if (first == nullptr || first->has_estimate()) {
    const Fit whole = fit_contrast(contrast_, fitted, survey, known_intensity(first, survey.window()));
    fit = reported(whole);
    for (std::size_t k = 0; k < whole.estimate.size(); ++k) fitted.parameters[k].value = whole.estimate[k];
  }
  if (first == nullptr) return fit;
  std::optional<Theory> clusters;
  if (with_errors && fit.status != FitStatus::no_estimate) clusters = fitted.theory(fitted, {});
  record_first_order(*first, clusters ? &*clusters : nullptr, survey.window(), fit);
  if (!first->maximum.faults.empty() && first->maximum.faults[0] == TrendFault::needs_reference) {
    if (const int size = index_of(names(), model().parameters[1].name); size >= 0 && model().has_trend_last) {
      fit.take(size, Fit(1), 0);  // it follows from the intensity
      fit.fault[size] = static_cast<double>(TrendFault::needs_reference);
    }
  }
  fit.status = worse(fit.status, first->maximum.status);
  if (fit.status != FitStatus::no_estimate) return fit;
  Fit failed = Fit::without_estimate(parameters_.size());
  failed.fault = fit.fault;
  return failed;
}

/// Like every other standard error, these are found on the log scale. They mean little if most refits run to a
/// boundary.
void PairEstimator::bootstrap(Survey& survey, const Stream& stream, Fit& fit) const {
  const Simulation fitted = simulation(fit, survey).prepared(survey.window());
  const std::size_t size = parameters_.size();
  const auto is_coefficient = [&](std::size_t k) { return !parameters_[k].logarithmic; };
  std::vector<Moments> spread(size);
  Matrix refits;
  for (int sample = 0; sample < contrast_bootstraps; ++sample) {
    const Stage stage = Stage::part(sample + 1, contrast_bootstraps + 1);
    const Stream own = stream.branch("bootstrap", sample);
    const Pattern pattern = in_place_of(survey.pattern(), fitted.draw(survey.window(), own).pattern, own);
    Survey resampled(pattern, survey.site());
    const Fit again = fit_once(resampled, false);
    if (again.status != FitStatus::converged) continue;
    std::vector<double>& values = refits.emplace_back();
    for (std::size_t k = 0; k < size; ++k)
      spread[k].add(values.emplace_back(is_coefficient(k) ? again.estimate[k] : again.log_estimate[k]));
  }
  const auto slope = [&](std::size_t k) { return is_coefficient(k) ? 1 : fit.estimate[k]; };
  for (std::size_t k = 0; k < size && 2 * spread[k].count() > contrast_bootstraps; ++k) {
    fit.std_error[k] = slope(k) * spread[k].sd();
    if (!is_coefficient(k)) fit.log_std_error[k] = spread[k].sd();
  }
  for (std::size_t at = 0; options_.with_covariance && at < size * size; ++at) {
    const std::size_t a = at / size;
    const std::size_t b = at % size;
    Moments products;
    for (const std::vector<double>& values : refits)
      products.add((values[a] - spread[a].mean()) * (values[b] - spread[b].mean()));
    fit.covariance.push_back(products.mean() * products.count() / (products.count() - 1) * (slope(a) * slope(b)));
  }
  fit.bootstrapped = true;
}

Fit PairEstimator::estimate(Survey& survey, const Stream& stream, ErrorMethod errors) const {
  Fit fit = [&] {
    const Stage stage = Stage::part(0, errors == ErrorMethod::bootstrap ? contrast_bootstraps + 1 : 1);
    return fit_once(survey, errors == ErrorMethod::automatic);
  }();
  if (errors == ErrorMethod::bootstrap && fit.status == FitStatus::converged) bootstrap(survey, stream, fit);
  return fit;
}

}  // namespace stipple
