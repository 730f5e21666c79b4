#include "inference/estimator.hpp"

#include <fmt/core.h>

#include "inference/likelihood.hpp"
#include "inference/pseudolikelihood.hpp"
#include "models/registry.hpp"
#include "samplers/validation.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_candidates = 10'000;
constexpr int contrast_bootstraps = 100;

/// The numbers in a setting, with names such as r, r[1] or r[1,2].
void list_numbers(const Setting& setting, const std::string& key, const std::string& index, Names& names,
                  std::vector<double>& values) {
  for (std::size_t i = 0; i < setting.items.size(); ++i) {
    list_numbers(setting.items[i], key, index + (index.empty() ? "" : ",") + std::to_string(i + 1), names, values);
  }
  if (!setting.items.empty()) return;
  names.push_back(index.empty() ? key : key + "[" + index + "]");
  values.push_back(setting.number());
}

}  // namespace

const std::vector<Description>& estimator_descriptions() {
  static const std::vector<Description> descriptions = [] {
    const Key model{"model", "the parameters that it leaves out are estimated"};
    const Key points{"points", "random (the default), or fixed to condition on the count"};
    const Key profile{"profile", "{r: [...], c: [...]}: take the values with the highest pseudolikelihood"};
    return std::vector<Description>{
        {"mpl",
         "maximum pseudolikelihood",
         {model,
          points,
          {"edge", "torus, free or border; by default torus on a torus, else border"},
          {"grid", "quadrature points along each side; by default the areas are exact"},
          {"std_error", "auto (the default), sandwich, bootstrap or none"},
          profile}},
        {"mcml",
         "Monte Carlo maximum likelihood",
         {model,
          points,
          {"edge", "torus, free or missing_data; by default torus on a torus, else free"},
          {"tolerance", "Monte Carlo error as a share of the standard error; 0.05 by default"},
          profile}},
        {"minimum_contrast",
         "the model whose K or pcf is nearest to the estimated one",
         {model,
          {"summary", "K (the default) or pcf, with its keys `r`, `correction`, `bandwidth` and `theory`"},
          {"q", "the curves are raised to this power; 0.25 by default"},
          {"p", "and their difference to this one; 2 by default"},
          {"std_error", "none (the default) or bootstrap"}}}};
  }();
  return descriptions;
}

Estimator::Estimator(const Setting& block, const SummaryContext& context, const Window& window, bool has_radii)
    : block_(block),
      types_(context.types),
      method_(static_cast<Method>(block.at("fit").choice({"mpl", "mcml", "minimum_contrast"}))) {
  const Names keys = estimator_descriptions()[static_cast<std::size_t>(method_)].key_names({"fit"});
  if (method_ == Method::minimum_contrast) {
    Setting filled = block;
    if (!filled.has("summary")) filled.set("summary", Setting::of("K"));
    filled.at("summary").choice({"K", "pcf"});
    contrast_ = Contrast{read_summary(filled, "summary", context, keys)};
  } else {
    block.allow(keys);
  }
  read_candidates(block);
  if (contrast_) {
    read_contrast(block);
  } else {
    read_gibbs_options(block, window, has_radii);
  }
  for (std::size_t k = 0; k < model().parameters.size(); ++k) {
    const bool nuisance = options_.fixed_count && k < model().type_count();
    if (nuisance || !std::isnan(model().parameters[k].value)) continue;
    reported_.push_back(k);
    names_.push_back(model().parameters[k].name);
  }
  append(names_, profiled_);
  for (std::size_t a = 0; a < model().type_count() && !hard_core_key_.empty(); ++a) {
    for (std::size_t b = a; b < model().type_count(); ++b) {
      names_.push_back(hard_core_key_ +
                       (model().types.empty() ? "" : "[" + model().types[a] + "," + model().types[b] + "]"));
    }
  }
  if (names_.empty())
    block.at("model").fail("the fit has nothing to estimate.", "Leave out the parameters that are to be estimated.");
}

void Estimator::read_candidates(const Setting& block) {
  Setting base = block.at("model");
  if (base.is_scalar()) {
    base.kind = Setting::Kind::mapping;
    base.set("name", block.at("model"));
  }
  const std::string key = model_name(base).text() == "hard_core" ? "r" : "hard_core";
  if (base.has(key) && base.at(key).scalar == "estimate") {
    hard_core_key_ = key;
    base.set(key, Setting::of(key == "r" ? 1e-100 : 0));
  }
  candidates_ = {{base}};
  if (const Setting* profile = block.find("profile")) {
    profile->allow({"r", "c"});
    for (const char* name : {"r", "c"}) {
      const Setting* const values = profile->find(name);
      if (values == nullptr) continue;
      if (base.has(name))
        values->fail(fmt::format("`{}` is both profiled and given in the model.", name), "Remove it from the model.");
      if (candidates_.size() * values->list().size() > most_candidates) {
        values->fail(fmt::format("`profile` has more than the limit of {} combinations.", most_candidates),
                     "Give fewer values.");
      }
      std::vector<Candidate> longer;
      Names names;
      for (const Candidate& shorter : candidates_) {
        for (const Setting& value : values->list()) {
          Candidate& candidate = longer.emplace_back(shorter);
          candidate.setting.set(name, value);
          names.clear();
          list_numbers(value, name, "", names, candidate.values);
          if (candidate.values.size() != longer[0].values.size())
            value.fail("the profiled values differ in shape.", "Give each the same number of entries.");
        }
      }
      append(profiled_, names);
      candidates_ = std::move(longer);
    }
  }
  for (Candidate& candidate : candidates_) candidate.model = read_model(candidate.setting, types_);
}

void Estimator::read_gibbs_options(const Setting& block, const Window& window, bool has_radii) {
  const Setting& place = block.at("model");
  if (!model().gibbs) place.fail(model().name + " is not a Gibbs model.", "Fit it by `minimum_contrast`.");
  const Gibbs& gibbs = model().gibbs.value();
  if (model().radii && !has_radii)
    place.fail("the patterns have no radii.", "Name their column with `radius` under `data`.");
  if (!model().types.empty() && !std::ranges::is_permutation(model().types, types_)) {
    place.near("types").fail(fmt::format("the model's types are {}, but the patterns' are {}.", join(model().types),
                                         types_.empty() ? "missing" : join(types_)),
                             "List the same types, or keep only some rows with `filter` under `data`.");
  }
  if (gibbs.hierarchical && estimates_trend()) {
    place.near("trend").fail("the levels of a hierarchy are fitted apart, so they cannot share an estimated trend.",
                             "Give its coefficients.");
  }

  const bool by_likelihood = method_ == Method::mcml;
  options_.fixed_count = block.has("points") && block.at("points").choice({"random", "fixed"}) == 1;
  options_.edge = by_likelihood || std::isinf(gibbs.reach) ? Edge::free : Edge::border;
  if (window.is_torus()) options_.edge = Edge::torus;
  if (const Setting* edge = block.find("edge")) {
    const std::size_t chosen = edge->choice({"torus", "free", by_likelihood ? "missing_data" : "border"});
    options_.edge = by_likelihood && chosen == 2 ? Edge::missing_data : static_cast<Edge>(chosen);
  }
  if (options_.edge == Edge::missing_data && (options_.fixed_count || gibbs.hierarchical)) {
    block.at("edge").fail(gibbs.hierarchical
                              ? "with points of the upper levels missing, the levels cannot be fitted apart."
                              : "the number of missing points is unknown, so the count cannot be fixed.",
                          "Use `free` or `torus` edges.");
  }
  for (const Candidate& candidate : candidates_) {  // one border for all, or their values could not be compared
    if (options_.edge == Edge::border) options_.border = std::max(options_.border, candidate.model.gibbs.value().reach);
  }
  if (std::isinf(options_.border))
    block.near("edge").fail(model().name + " has no finite reach to erode by.", "Use `free` or `torus` edges.");
  if (const std::string reason = model().instability(); !reason.empty() && !options_.fixed_count) {
    place.fail(reason + " when the number of points is random.", "Set `points: fixed`.");
  }
  if (const Setting* grid = block.find("grid")) options_.grid = static_cast<int>(grid->count(2, 4096));
  if (const Setting* errors = block.find("std_error")) {
    options_.errors = static_cast<ErrorMethod>(errors->choice({"auto", "sandwich", "bootstrap", "none"}));
    if (options_.errors == ErrorMethod::sandwich &&
        (!gibbs.hard_core.empty() || !hard_core_key_.empty() || std::isinf(gibbs.reach))) {
      errors->fail("the sandwich is not valid with a hard core or an infinite reach.", "Use `bootstrap`.");
    }
  }
  if (const Setting* tolerance = block.find("tolerance")) {
    options_.tolerance = tolerance->positive();
    if (options_.tolerance > 0.2)
      tolerance->fail("with so few samples the Monte Carlo error cannot itself be estimated.", "Give at most 0.2.");
  }
}

void Estimator::read_contrast(const Setting& block) {
  if (!model().theory || !model().types.empty() || !model().trend_terms.empty() ||
      model().gibbs.has_value() == bool(model().draw) || !hard_core_key_.empty()) {
    block.at("model").fail("minimum contrast needs an unmarked, stationary model with a known K.",
                           "Use thomas, matern_cluster, neyman_scott, strauss without a hard core, or strauss_disc.");
  }
  for (const char* key : {"from", "to", "minus"}) {
    if (block.has(key))
      block.at(key).fail(fmt::format("minimum contrast takes no `{}`.", key),
                         "To fit one type, keep its rows with `filter` under `data`.");
  }
  if (block.has("q")) contrast_.value().q = block.at("q").positive();
  if (block.has("p")) contrast_.value().p = block.at("p").positive();
  const bool bootstrap = block.has("std_error") && block.at("std_error").choice({"none", "bootstrap"}) == 1;
  options_.errors = bootstrap ? ErrorMethod::bootstrap : ErrorMethod::none;
  options_.fixed_count = model().gibbs.has_value();  // K says nothing of beta
}

std::vector<double> Estimator::truth(const Model& source, const Setting& source_setting) const {
  Names names = parameter_names(source);
  std::vector<double> values;
  for (const Parameter& parameter : source.parameters) values.push_back(parameter.value);
  for (const char* key : {"r", "c", "hard_core"}) {
    if (source_setting.has(key)) list_numbers(source_setting.at(key), key, "", names, values);
  }
  // A gamma means something else in another model, but for the symmetric and hierarchical forms of one interaction.
  const auto family = [](const std::string& name) {
    if (name == "hierarchical_strauss") return std::string("multitype_strauss");
    return name == "bipattern" ? "twin_clusters" : name;
  };
  std::vector<double> result(names_.size(), undefined);
  for (std::size_t k = 0; k < names_.size() && family(source.name) == family(model().name); ++k) {
    int found = index_of(names, names_[k]);
    for (const std::string& a : source.types) {  // the two models may order their types differently
      for (const std::string& b : source.types) {
        if (found < 0 && names_[k] == fmt::format("gamma[{},{}]", a, b))
          found = index_of(names, fmt::format("gamma[{},{}]", b, a));
      }
    }
    if (found >= 0) result[k] = values[found];
  }
  return result;
}

Window Estimator::window_for(const Window& window) const {
  if (contrast_) return window;
  return options_.edge == Edge::torus ? Window(window.box(), true) : window.without_torus();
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
  const Vertex centre{(box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2};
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
  for (const auto values : {&Fit::estimate, &Fit::std_error, &Fit::mc_error}) {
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
  if (candidates_.size() > 1) {
    FitOptions quick = options_;
    quick.errors = ErrorMethod::none;
    std::vector<double> values(candidates_.size());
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
  Fit fit = reported(method_ == Method::mpl ? fit_pseudolikelihood(problem) : fit_likelihood(problem));
  if (std::ranges::any_of(fit.estimate, [](double value) { return std::isinf(value); })) return failed;
  fit.estimate.resize(reported_.size());
  append(fit.estimate, best->values);
  append(fit.estimate, hard_core);
  return fit;
}

Fit Estimator::fit_by_contrast(Survey& survey, const Stream& stream) const {
  Fit fit = reported(fit_contrast(contrast_.value(), model(), survey));
  if (options_.errors != ErrorMethod::bootstrap || fit.status != FitStatus::converged) return fit;
  const Simulation fitted = simulation(fit.estimate, survey.pattern(), survey.window());
  std::vector<Moments> spread(names_.size());
  for (int sample = 0; sample < contrast_bootstraps; ++sample) {
    const Pattern pattern = fitted.draw(survey.window(), stream.branch("bootstrap", sample)).pattern;
    Survey resampled(pattern, survey.site());
    const Fit again = reported(fit_contrast(contrast_.value(), model(), resampled));
    for (std::size_t k = 0; k < spread.size() && again.status == FitStatus::converged; ++k)
      spread[k].add(std::log(again.estimate[k]));
  }
  // Like every other standard error, it is found on the log scale. It means little if most refits run to a boundary.
  for (std::size_t k = 0; k < spread.size() && 2 * spread[k].count() > contrast_bootstraps; ++k)
    fit.std_error[k] = fit.estimate[k] * spread[k].sd();
  fit.bootstrapped = true;
  return fit;
}

Fit Estimator::fit(Survey& survey, const Stream& stream) const {
  return contrast_ ? fit_by_contrast(survey, stream) : fit_gibbs(survey, stream);
}

Simulation Estimator::simulation(const std::vector<double>& estimate, const Pattern& pattern,
                                 const Window& window) const {
  const auto structure = std::span(estimate).subspan(reported_.size());
  const auto chosen = std::ranges::find_if(candidates_, [&](const Candidate& candidate) {
    return std::ranges::equal(candidate.values, structure.first(profiled_.size()));
  });
  Simulation result{.model = with_hard_core(*chosen, structure.subspan(profiled_.size())),
                    .sampler = SamplerOptions::standard(options_.fixed_count)};
  for (std::size_t i = 0; i < reported_.size(); ++i) result.model.parameters[reported_[i]].value = estimate[i];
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
