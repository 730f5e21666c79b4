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
                                  bool is_composite) {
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
  if (has_trend && !is_composite) {
    summary.set("intensity", Setting::of(key_));
    context.intensity_named = [trend](const Setting&) { return trend; };
  }
  contrast_ = {.summary = read_summary(summary, "summary", context, keys),
               .uses_pcf = summary.at("summary").text() == "pcf",
               .is_composite = is_composite,
               .trend = has_trend ? trend : nullptr};
  if (!block_.has("r"))
    contrast_.closer =
        with_other_distances(contrast_.summary, block_.has("bandwidth") ? block_.at("bandwidth").positive() : 0);
  if (const Setting* errors = block_.find("std_error"))
    options_.errors = std::array{ErrorMethod::automatic, ErrorMethod::bootstrap, ErrorMethod::none}.at(
        errors->choice({"auto", "bootstrap", "none"}));
  settle_parameters(model().gibbs.has_value());  // the pairs say nothing of beta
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
    remarks.emplace_back("the clusters lie within two steps of `r`, so `r` does not suit their size; lower its `max`");
  return remarks;
}

/// Puts the Poisson fit's estimates among the reported ones, with errors if `clusters` is given.
void PairEstimator::record_first_order(const FirstOrder& first, const Theory* clusters, const Window& window,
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
    if (const int place = index_of(names(), first.poisson.parameters[k].name); place >= 0) fit.take(place, own, k);
  }
}

Fit PairEstimator::fit_once(Survey& survey, bool with_errors) const {
  const FirstOrder* const first = reports_intensity() || !model().trend_terms.empty() ? &first_order(survey) : nullptr;
  Fit fit = Fit::without_estimate(parameters_.size());
  Model fitted = model();
  if (first == nullptr || first->has_estimate()) {
    const Fit whole = fit_contrast(contrast_, fitted, survey, first != nullptr ? first->log_intensity() : undefined);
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

Fit PairEstimator::estimate(Survey& survey, const Stream& stream, ErrorMethod errors) const {
  const std::size_t fits = errors == ErrorMethod::bootstrap ? contrast_bootstraps + 1 : 1;
  const auto fit_one = [&](Survey& own, std::size_t number) {
    const Stage stage = Stage::part(number, fits);
    return fit_once(own, errors == ErrorMethod::automatic);
  };
  Fit fit = fit_one(survey, 0);
  if (errors != ErrorMethod::bootstrap || fit.status != FitStatus::converged) return fit;
  const Simulation fitted = simulation(fit, survey).prepared(survey.window());
  const auto is_coefficient = [&](std::size_t k) { return !parameters_[k].logarithmic; };
  std::vector<Moments> spread(parameters_.size());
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
