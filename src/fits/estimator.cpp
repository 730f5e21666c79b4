#include "fits/estimator.hpp"

#include <fmt/format.h>

#include "fits/centring.hpp"
#include "fits/likelihood.hpp"
#include "fits/pseudolikelihood.hpp"
#include "models/registry.hpp"
#include "process/trend_terms.hpp"
#include "samplers/validation.hpp"
#include "support/progress.hpp"

namespace stipple {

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

std::string Estimator::later_correction() const {
  if (follows_listed_order_ && model().types == offered_)
    return "its matrices and lists were applied to the sorted types, and not in the order of `type`";
  const bool lacks_count = !block_.has("r") || (block_.at("r").is_mapping() && !block_.at("r").has("count"));
  const bool is_of_k = contrast_ && !contrast_->is_composite && !contrast_->uses_pcf;
  return is_of_k && lacks_count ? "its default distances were too coarse" : "";
}

bool Estimator::outruns_distances(std::span<const double> estimates) const {
  const int scale = index_of(names_, "scale");
  if (!contrast_ || contrast_->closer || scale < 0 || contrast_->summary.r.size() < 2) return false;
  return estimates[scale] < 2 * (contrast_->summary.r[1] - contrast_->summary.r[0]);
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

std::optional<Model> Estimator::bound(Model model, Survey& survey) {
  return with_fields(std::move(model), [&](std::size_t covariate) { return survey.field(covariate); });
}

Pattern Estimator::own_points(const Pattern& pattern) const {
  Pattern own = pattern;
  std::erase_if(own, [&](const Point& point) { return !fitted_.holds(point.type); });
  return retype(std::move(own), types_, model().types);
}

Pattern Estimator::in_place_of(const Pattern& observed, Pattern drawn, const Stream& stream) const {
  drawn = retype(std::move(drawn), model().types, types_);
  if (fitted_.is_any()) return drawn;
  if (model().types.empty()) {  // the types that it pools are shared out at random
    std::vector<double> shares(types_.size());
    for (const Point& point : observed) shares[point.type] += fitted_.holds(point.type) ? 1 : 0;
    Random random = stream.branch("types").open();
    for (Point& point : drawn) point.type = static_cast<int>(random.pick(shares));
  }
  std::ranges::copy_if(observed, std::back_inserter(drawn),
                       [&](const Point& point) { return !fitted_.holds(point.type); });
  return drawn;
}

void Estimator::check(const Site& site, const Pattern* data, const std::string& name) const {
  const Window& window = site.window();
  const Pattern own = data != nullptr ? own_points(*data) : Pattern{};
  check_logarithms(model(), site.covariates(), window, &own, block_.at("model"));
  if (!contrast_ && options_.edge == Edge::torus && window.polygon() != nullptr) {
    block_.near("edge").fail("only a rectangle can be wrapped into a torus.", "Choose another `edge`.");
  }
  const Box& box = window.box();
  const Vertex centre = box.centre();
  const bool has_powers =
      std::ranges::any_of(model().trend_terms, [](const TrendTerm& term) { return term.x_power + term.y_power > 0; });
  if (estimates_trend() && has_powers &&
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
  if (contrast_) return;
  for (const Candidate& candidate : candidates_) {
    check_reach(candidate.model, window_for(window), block_.at("model"));
    if (data == nullptr || !hard_core_key_.empty()) continue;
    check_hard_core(candidate.model, window_for(window), own, name, block_.at("model"));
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
  return read_model(setting, offered_, covariates_);
}

Fit Estimator::reported(const Fit& whole) const {
  Fit result = whole;
  result.resize(names_.size());
  for (std::size_t i = 0; i < names_.size(); ++i)
    result.take(i, i < reported_.size() ? whole : Fit(1), i < reported_.size() ? reported_[i] : 0);
  return result;
}

Fit Estimator::fit_gibbs(Survey& survey, const Stream& stream, ErrorMethod errors) const {
  const Window window = window_for(survey.window());
  const Pattern pattern = own_points(survey.pattern());
  const std::vector<double> hard_core = hard_core_key_.empty() ? std::vector<double>{} : closest_pairs(pattern, window);
  Fit failed = Fit::without_estimate(names_.size());
  if (hard_core_key_ == "r" && !(hard_core[0] > 0 && std::isfinite(hard_core[0]))) return failed;

  if (find_impossible_radius(pattern) != nullptr || !bound(model(), survey)) return failed;
  const auto model_of = [&](const Candidate& candidate) {
    return centred(bound(with_hard_core(candidate, hard_core), survey).value(), window, options_.fixed_count);
  };

  const Candidate* best = candidates_.data();
  const double profiling = method_ == Method::mpl ? 1 - 1 / static_cast<double>(candidates_.size()) : 0;
  if (candidates_.size() > 1) {
    FitOptions quick = options_;
    quick.errors = ErrorMethod::none;
    std::vector<double> values(candidates_.size());
    const Stage stage(0, profiling);
    survey.cores().for_each(values.size(), [&](std::size_t i) {
      values[i] =
          std::fmax(fit_pseudolikelihood({model_of(candidates_[i]), pattern, window, quick}).objective, -infinity);
    });
    if (std::isinf(std::ranges::max(values))) return failed;
    best += std::ranges::max_element(values) - values.begin();
  }
  const Model chosen = model_of(*best);
  // A simulated pattern may break a given hard core; its likelihood is then 0 everywhere.
  if (is_forbidden(inner_product(chosen.theta(), Target{chosen, window, {}, {}, pattern}.state()->statistic())))
    return failed;
  Problem problem{chosen, pattern, window, options_, stream, survey.cores(), &survey.site()};
  problem.options.errors = errors;
  if (options_.edge == Edge::border) problem.options.border = std::max(options_.border, chosen.gibbs.value().reach);
  const Stage stage(profiling, 1);
  Fit fit = reported(method_ == Method::mpl ? fit_pseudolikelihood(problem) : fit_likelihood(problem));
  if (std::ranges::any_of(fit.estimate, [](double value) { return std::isinf(value); })) return failed;
  fit.estimate.resize(reported_.size());
  append(fit.estimate, best->values);
  append(fit.estimate, hard_core);
  return fit;
}

Fit Estimator::fit(Survey& survey, const Stream& stream, bool with_errors) const {
  if (std::ranges::count_if(survey.pattern(), [&](const Point& point) { return fitted_.holds(point.type); }) <
      least_points_)
    return Fit::without_estimate(names_.size());
  const ErrorMethod errors = with_errors ? options_.errors : ErrorMethod::none;
  return contrast_ ? fit_by_pairs(survey, stream, errors) : fit_gibbs(survey, stream, errors);
}

Simulation Estimator::simulation(const Fit& fit, Survey& survey) const {
  const auto structure = std::span(fit.estimate).subspan(reported_.size());
  const auto chosen = std::ranges::find_if(candidates_, [&](const Candidate& candidate) {
    return std::ranges::equal(candidate.values, structure.first(profiled_.size()));
  });
  Simulation result{.model = bound(with_hard_core(*chosen, structure.subspan(profiled_.size())), survey).value(),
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

}  // namespace stipple
