#include "fits/estimator.hpp"

#include <fmt/core.h>

#include "fits/likelihood.hpp"
#include "fits/pseudolikelihood.hpp"
#include "models/registry.hpp"
#include "samplers/validation.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

constexpr int contrast_bootstraps = 100;

}  // namespace

Window Estimator::window_for(const Window& window) const {
  if (contrast_) return window;
  return options_.edge == Edge::torus ? Window(window.box(), true) : window.without_torus();
}

std::string Estimator::correction(const Window& window) const {
  if (contrast_ && contrast_->closer) return "its default distances could miss tight clusters";
  if (contrast_) return window.is_torus() && !model().gibbs ? "it ignored that clusters wrap round the torus" : "";
  if (!model().trend_terms.empty() && !(options_.grid > 0 && window.polygon() == nullptr))
    return "its trend was integrated on a grid over the bounding box";
  return options_.grid > 0 && window.polygon() != nullptr ? "its grid lay over the bounding box" : "";
}

bool Estimator::estimates_trend() const {
  return std::ranges::any_of(model().trend().coefficients, [](double value) { return std::isnan(value); });
}

const Point* Estimator::find_impossible_radius(const Pattern& pattern) const {
  const std::optional<Law>& radii = model().radii;
  const auto found =
      std::ranges::find_if(pattern, [&](const Point& point) { return radii && !radii->allows(point.radius); });
  return found == pattern.end() ? nullptr : &*found;
}

void Estimator::check(const Window& window, const Pattern* data, const std::string& name) const {
  if (contrast_) return;
  if (options_.edge == Edge::torus && window.polygon() != nullptr) {
    block_.near("edge").fail("only a rectangle can be wrapped into a torus.", "Choose another `edge`.");
  }
  const Box& box = window.box();
  const Vertex centre = box.centre();
  if (estimates_trend() && length(centre - model().trend_terms[0].origin) > 5 * (box.width() + box.height())) {
    block_.at("model").near("trend").fail(
        "the window is so far from the trend's origin that beta could not be represented.",
        fmt::format("Add `trend_origin: [{:.10g}, {:.10g}]` to the model.", centre.x, centre.y));
  }
  if (const Point* misfit = data != nullptr ? find_impossible_radius(*data) : nullptr) {
    block_.at("model").near("radii").fail(
        fmt::format("{} has a radius of {} at ({}, {}), which `radii` does not allow.", name, misfit->radius, misfit->x,
                    misfit->y),
        "Give a law that covers the observed radii.");
  }
  for (const Candidate& candidate : candidates_) {
    check_reach(candidate.model, window_for(window), block_.at("model"));
    if (data == nullptr || !hard_core_key_.empty()) continue;
    check_hard_core(candidate.model, window_for(window), retype(*data, types_, model().types), name,
                    block_.at("model"));
  }
}

/// For each pair of types, the closest distance times n / (n + 1), which allows for its being an upper bound.
std::vector<double> Estimator::closest_pairs(const Pattern& pattern, const Window& window) const {
  std::vector<double> result;
  const auto n = static_cast<double>(pattern.size());
  Distances scratch;
  for (int a = 0; a < static_cast<int>(model().type_count()); ++a) {
    const PointGrid grid(pattern, a, window);
    for (int b = a; b < static_cast<int>(model().type_count()); ++b) {
      double closest = infinity;
      for (const Candidate& candidate : candidates_) {  // a hard core cannot be wider than the interaction
        if (hard_core_key_ != "r")
          closest = std::min(closest, candidate.model.gibbs.value().jumps({.type = a}, {.type = b})[0]);
      }
      for (std::size_t i = 0; i < pattern.size(); ++i) {
        if (pattern[i].type == b) closest = std::min(closest, grid.nearest(pattern[i], closest, i, scratch));
      }
      result.push_back(closest * n / (n + 1));
    }
  }
  return result;
}

Model Estimator::with_hard_core(const Candidate& candidate, std::span<const double> hard_core) const {
  if (hard_core_key_.empty()) return candidate.model;
  const std::size_t types = model().type_count();
  Setting matrix{.kind = Setting::Kind::list};
  matrix.items.assign(types, {.kind = Setting::Kind::list, .items = std::vector<Setting>(types)});
  auto next = hard_core.begin();
  for (std::size_t a = 0; a < types; ++a) {
    for (std::size_t b = a; b < types; ++b) matrix.items[a].items[b] = matrix.items[b].items[a] = Setting::of(*next++);
  }
  Setting setting = candidate.setting;
  setting.set(hard_core_key_, model().types.empty() ? Setting::of(hard_core[0]) : matrix);
  return read_model(setting, types_);
}

Fit Estimator::reported(const Fit& whole) const {
  Fit result = whole;
  for (const auto values : {&Fit::estimate, &Fit::std_error, &Fit::mc_error, &Fit::log_estimate, &Fit::log_std_error}) {
    (result.*values).assign(names_.size(), undefined);
    for (std::size_t i = 0; i < reported_.size(); ++i) (result.*values)[i] = (whole.*values)[reported_[i]];
  }
  return result;
}

Fit Estimator::fit_gibbs(Survey& survey, const Stream& stream) const {
  const Window window = window_for(survey.window());
  const Pattern pattern = retype(survey.pattern(), types_, model().types);
  const std::vector<double> hard_core = hard_core_key_.empty() ? std::vector<double>{} : closest_pairs(pattern, window);
  Fit failed(names_.size());
  failed.status = FitStatus::no_estimate;
  if (hard_core_key_ == "r" && !(hard_core[0] > 0 && std::isfinite(hard_core[0]))) return failed;

  if (find_impossible_radius(pattern) != nullptr) return failed;

  const Candidate* best = candidates_.data();
  const double profiling = method_ == Method::mpl ? 1 - 1 / static_cast<double>(candidates_.size()) : 0;
  if (candidates_.size() > 1) {
    FitOptions quick = options_;
    quick.errors = ErrorMethod::none;
    std::vector<double> values(candidates_.size());
    const Stage stage(0, profiling);
    survey.cores().for_each(values.size(), [&](std::size_t i) {
      values[i] =
          std::fmax(fit_pseudolikelihood({with_hard_core(candidates_[i], hard_core), pattern, window, quick}).objective,
                    -infinity);
    });
    if (std::isinf(std::ranges::max(values))) return failed;
    best += std::ranges::max_element(values) - values.begin();
  }
  const Model chosen = with_hard_core(*best, hard_core);
  // A simulated pattern may break a given hard core; its likelihood is then 0 everywhere.
  if (is_forbidden(inner_product(chosen.theta(), Target{chosen, window, {}, {}, pattern}.state()->statistic())))
    return failed;
  Problem problem{chosen, pattern, window, options_, stream, survey.cores()};
  if (options_.edge == Edge::border) problem.options.border = std::max(options_.border, chosen.gibbs.value().reach);
  const Stage stage(profiling, 1);
  Fit fit = reported(method_ == Method::mpl ? fit_pseudolikelihood(problem) : fit_likelihood(problem));
  if (std::ranges::any_of(fit.estimate, [](double value) { return std::isinf(value); })) return failed;
  fit.estimate.resize(reported_.size());
  append(fit.estimate, best->values);
  append(fit.estimate, hard_core);
  return fit;
}

Fit Estimator::fit_by_contrast(Survey& survey, const Stream& stream) const {
  const std::size_t fits = options_.errors == ErrorMethod::bootstrap ? contrast_bootstraps + 1 : 1;
  const auto fit_one = [&](Survey& own, std::size_t number) {
    const Stage stage = Stage::part(number, fits);
    return reported(fit_contrast(contrast_.value(), model(), own));
  };
  Fit fit = fit_one(survey, 0);
  if (options_.errors != ErrorMethod::bootstrap || fit.status != FitStatus::converged) return fit;
  const Simulation fitted = simulation(fit, survey.pattern(), survey.window());
  std::vector<Moments> spread(names_.size());
  for (int sample = 0; sample < contrast_bootstraps; ++sample) {
    const Pattern pattern = fitted.draw(survey.window(), stream.branch("bootstrap", sample)).pattern;
    Survey resampled(pattern, survey.site());
    const Fit again = fit_one(resampled, sample + 1);
    for (std::size_t k = 0; k < spread.size() && again.status == FitStatus::converged; ++k)
      spread[k].add(std::log(again.estimate[k]));
  }
  // Like every other standard error, it is found on the log scale. It means little if most refits run to a boundary.
  for (std::size_t k = 0; k < spread.size() && 2 * spread[k].count() > contrast_bootstraps; ++k)
    fit.std_error[k] = fit.estimate[k] * spread[k].sd();
  fit.bootstrapped = true;
  return fit;
}

std::optional<ModelIntensity> Estimator::intensity(Survey& survey) const {
  if (survey.pattern().empty()) return std::nullopt;
  const std::vector<std::size_t> counts = count_by_type(survey.pattern(), std::max<std::size_t>(types_.size(), 1));
  Model poisson = model().gibbs ? model() : read_model(Setting::of("poisson"));
  for (std::size_t type = 0; type < poisson.type_count() && options_.fixed_count; ++type)
    poisson.parameters[type].value = undefined;
  const Pattern pattern = retype(survey.pattern(), types_, poisson.types);
  const std::vector<std::size_t> own_counts = count_by_type(pattern, poisson.type_count());
  for (std::size_t type = 0; type < own_counts.size(); ++type) {
    if (own_counts[type] == 0) poisson.parameters[type].value = 0;
  }
  const Problem problem{poisson, pattern, survey.window(), {.grid = options_.grid}};
  const Level level = split_levels(problem)[0];
  if (!level.free.empty()) {
    const Pseudolikelihood::Maximum maximum = Pseudolikelihood(problem, level, level.own).maximise();
    if (maximum.status != FitStatus::converged) return std::nullopt;
    poisson = with_theta(poisson, maximum.theta);
  }
  ModelIntensity result;
  for (int type = 0; type < std::ssize(counts); ++type) {
    const double log_scale = poisson.types.empty()
                                 ? poisson.parameters[0].natural() +
                                       std::log(static_cast<double>(counts[type]) / static_cast<double>(pattern.size()))
                                 : poisson.parameters[index_of(poisson.types, types_[type])].natural();
    result.parts.push_back({type, log_scale, poisson.trend()});
  }
  return result;
}

Fit Estimator::fit(Survey& survey, const Stream& stream) const {
  return contrast_ ? fit_by_contrast(survey, stream) : fit_gibbs(survey, stream);
}

Simulation Estimator::simulation(const Fit& fit, const Pattern& pattern, const Window& window) const {
  const auto structure = std::span(fit.estimate).subspan(reported_.size());
  const auto chosen = std::ranges::find_if(candidates_, [&](const Candidate& candidate) {
    return std::ranges::equal(candidate.values, structure.first(profiled_.size()));
  });
  Simulation result{.model = with_hard_core(*chosen, structure.subspan(profiled_.size())),
                    .sampler = SamplerOptions::standard(options_.fixed_count)};
  for (std::size_t i = 0; i < reported_.size(); ++i) {
    Parameter& parameter = result.model.parameters[reported_[i]];
    parameter.value = fit.estimate[i];
    if (std::isnan(parameter.value)) parameter.set_natural(fit.log_estimate[i]);
  }
  if (options_.fixed_count) result.counts = count_by_type(retype(pattern, types_, model().types), model().type_count());
  // These edges treat the pattern as a part of a larger one.
  if (!options_.fixed_count && !result.model.draw &&
      (options_.edge == Edge::border || options_.edge == Edge::missing_data)) {
    const Gibbs& gibbs = result.model.gibbs.value();
    result.sampler.margin =
        std::min(std::isfinite(gibbs.reach) ? gibbs.reach : 4 * gibbs.range, window.box().shorter_side());
  }
  return result;
}

}  // namespace stipple
