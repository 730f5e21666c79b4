// What a fit's settings mean: its model, its options, and the names and true values of its parameters.
#include <fmt/format.h>

#include "fits/estimator.hpp"
#include "fits/truth.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"
#include "process/trend_terms.hpp"
#include "summaries/registry.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"
#include "survey/query_keys.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_candidates = 10'000;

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
    const Key type{"type", "the type or types of the points to fit; all by default"};
    const Key least{"min_points",
                    "fewer give no estimate; by default 10 where a cluster fit gives the errors of its intensity"};
    const Key pair_errors{"std_error", "auto (the default: of the intensity and the trend), bootstrap or none"};
    const Key points{"points", "random (the default), or fixed to condition on the count"};
    const Key profile{"profile", "{r: [...], c: [...]}: take the values with the highest pseudolikelihood"};
    return std::vector<Description>{
        {"mpl",
         "maximum pseudolikelihood",
         {model,
          type,
          least,
          points,
          {"edge", "torus, free or border; by default torus on a torus, else border"},
          {"grid", "about its square is the number of quadrature points; by default the areas are exact"},
          {"std_error", "auto (the default), sandwich, bootstrap or none"},
          profile}},
        {"mcml",
         "Monte Carlo maximum likelihood",
         {model,
          type,
          least,
          points,
          {"edge", "torus, free or missing_data; by default torus on a torus, else free"},
          {"tolerance", "Monte Carlo error as a share of the standard error; 0.05 by default"},
          {"chains", "4 (the default), 8, 16 or 32; one fit can use as many cores"},
          profile}},
        {"minimum_contrast",
         "the model whose K or pcf is nearest to the estimated one",
         {model,
          type,
          least,
          {"summary", "K (the default) or pcf, with its keys `r`, `correction`, `bandwidth` and `theory`"},
          {"q", "the curves are raised to this power; 0.25 by default"},
          {"p", "and their difference to this one; 2 by default"},
          pair_errors}},
        {"composite_likelihood",
         "the cluster model under which the distances of the close pairs are likeliest",
         {model,
          type,
          least,
          {"r", "{max, count}: the pairs within `max` count, grouped by their distance"},
          pair_errors}}};
  }();
  return descriptions;
}

Estimator::Estimator(const Setting& block, const SummaryContext& context, const Window& window, bool has_radii,
                     const Covariates& covariates)
    : block_(block),
      key_("fit " + block.canonical()),
      types_(context.types),
      covariates_(covariates),
      method_(
          static_cast<Method>(block.at("fit").choice({"mpl", "mcml", "minimum_contrast", "composite_likelihood"}))) {
  const Names keys = estimator_descriptions()[static_cast<std::size_t>(method_)].key_names({"fit"});
  if (method_ != Method::minimum_contrast) block.allow(keys);
  read_fitted_types(block);
  read_candidates(block);
  if (method_ >= Method::minimum_contrast) {
    read_contrast(block, context, keys);
  } else {
    read_gibbs_options(block, window, has_radii);
  }
  for (const std::size_t used : covariates_of(model())) {
    const std::optional<TypeSet>& others = covariates[used].distance_to;
    if (others && others->meets(fitted_))
      block.near("type").fail(fmt::format("`{}` is the distance to points that the fit is of.", covariates[used].name),
                              "Name the types to fit with `type`, beside `model`.");
  }
  for (std::size_t k = 0; k < model().parameters.size(); ++k) {
    const bool nuisance = options_.fixed_count && k < model().type_count();
    if (nuisance || !std::isnan(model().parameters[k].value)) continue;
    reported_.push_back(k);
    names_.push_back(model().parameters[k].name);
  }
  append(names_, profiled_);
  if (model().has_trend_last && !model().trend_terms.empty()) names_.emplace_back("intensity");
  for (std::size_t a = 0; a < model().type_count() && !hard_core_key_.empty(); ++a) {
    for (std::size_t b = a; b < model().type_count(); ++b) {
      names_.push_back(hard_core_key_ +
                       (model().types.empty() ? "" : "[" + model().types[a] + "," + model().types[b] + "]"));
    }
  }
  if (reports_intensity()) least_points_ = 10;
  if (const Setting* least = block.find("min_points")) least_points_ = least->count(1, limits::points);
  if (names_.empty())
    block.at("model").fail("the fit has nothing to estimate.", "Leave out the parameters that are to be estimated.");
}

void Estimator::read_fitted_types(const Setting& block) {
  fitted_ = read_types(block.find("type"), types_);
  if (fitted_.is_any()) offered_ = types_;
  for (const int type : fitted_.members()) {
    if (fitted_.members().size() > 1) offered_.push_back(types_[type]);
  }
  if (fitted_.members().size() < 2) return;
  // A matrix has its rows in the order of `type`. Otherwise the order means nothing, and the parameters are sorted.
  follows_listed_order_ = fit_lists_by_type(block) && offered_ != block.at("type").names();
  if (follows_listed_order_) offered_ = block.at("type").names();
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
  for (Candidate& candidate : candidates_) candidate.model = read_model(candidate.setting, offered_, covariates_);
}

void Estimator::read_gibbs_options(const Setting& block, const Window& window, bool has_radii) {
  const Setting& place = block.at("model");
  if (!model().gibbs)
    place.fail(model().name + " is not a Gibbs model.", "Fit it by `minimum_contrast` or `composite_likelihood`.");
  const Gibbs& gibbs = model().gibbs.value();
  if (model().radii && !has_radii)
    place.fail("the patterns have no radii.", "Name their column with `radius` under `data`.");
  if (!model().types.empty() && !std::ranges::is_permutation(model().types, offered_)) {
    place.near("types").fail(fmt::format("the model's types are {}, but the patterns' are {}.", join(model().types),
                                         offered_.empty() ? "missing" : join(offered_)),
                             "List the same types, or choose some with `type` beside `model`.");
  }
  for (std::size_t k = 0; gibbs.hierarchical && k < model().trend_terms.size(); ++k) {
    if (model().trend_terms[k].type != any_type || !std::isnan(model().trend().coefficients[k])) continue;
    place.near("trend").fail("the levels of a hierarchy are fitted apart, so they cannot share an estimated trend.",
                             "Give its coefficients, or give each type its own, as in \"x*type\".");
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
  if (const Setting* chains = block.find("chains"))
    options_.chains = std::size_t{4} << chains->choice({"4", "8", "16", "32"});
  if (const Setting* tolerance = block.find("tolerance")) {
    options_.tolerance = tolerance->positive();
    if (options_.tolerance > 0.2)
      tolerance->fail("with so few samples the Monte Carlo error cannot itself be estimated.", "Give at most 0.2.");
  }
}

void Estimator::read_contrast(const Setting& block, SummaryContext context, const Names& keys) {
  const bool is_composite = method_ == Method::composite_likelihood;
  const bool has_trend = !model().trend_terms.empty();
  const Setting& place = block.at("model");
  if (!model().theory || !model().types.empty() || model().gibbs.has_value() == bool(model().draw) ||
      !hard_core_key_.empty() || (model().gibbs && (has_trend || is_composite))) {
    place.fail(is_composite ? "composite likelihood needs an unmarked cluster or Cox model."
                            : "minimum contrast needs an unmarked model with a known K.",
               std::string("Use thomas, matern_cluster, neyman_scott or lgcp") +
                   (is_composite ? "." : "; or, with no trend, strauss without a hard core or strauss_disc."));
  }
  if (has_trend && model().has_trend_last && !std::isnan(model().parameters[1].value))
    place.fail("with a trend, the mean size of a cluster follows from the intensity.", "Leave it out.");
  for (const char* key : {"from", "to", "minus", "pairs", "intensity", "weighting", "normalise"}) {
    if (block.has(key))
      block.at(key).fail(fmt::format("minimum contrast takes no `{}`.", key),
                         "Remove it. `type` chooses the points to fit, and the model's `trend` gives their intensity.");
  }
  Setting filled = block;
  filled.erase("min_points");
  if (!filled.has("summary")) filled.set("summary", Setting::of("K"));
  const bool uses_pcf = filled.at("summary").choice({"K", "pcf"}) == 1;
  if (block.has("type")) {
    for (const char* key : {"from", "to"}) filled.set(key, block.at("type"));
  }
  if (is_composite) filled.set("correction", Setting::of("none"));
  // The root of K is steep near 0, so its mean over fewer distances is another contrast. The pcf is wild there, and
  // more distances would only let one close pair decide it.
  const auto filled_r = [is_of_k = !is_composite && !uses_pcf](Setting r) {
    if (is_of_k && r.is_mapping() && !r.has("count")) r.set("count", Setting::of(Contrast::usual_distances));
    return r;
  };
  filled.set("r", filled_r(block.has("r") ? block.at("r") : Setting::mapping()));
  IntensitySource trend = [this](Survey& survey) { return intensity(survey); };
  if (has_trend && !is_composite) {
    filled.set("intensity", Setting::of(key_));
    context.intensity_named = [trend](const Setting&) { return trend; };
  }
  Contrast& contrast = contrast_.emplace(Contrast{.summary = read_summary(filled, "summary", context, keys),
                                                  .uses_pcf = uses_pcf,
                                                  .is_composite = is_composite,
                                                  .trend = has_trend ? trend : nullptr});
  if (!block.has("r")) {
    contrast.closer = [filled, filled_r, context, keys](double longest, std::optional<double> bandwidth) {
      Setting own = filled;
      own.set("r", filled_r(Setting::mapping({{"max", Setting::of(longest)}})));
      if (!bandwidth) {
        own.set("summary", Setting::of("K"));
        own.erase("bandwidth");
      } else if (*bandwidth > 0 && !own.has("bandwidth")) {
        own.set("bandwidth", Setting::of(*bandwidth));
      }
      return read_summary(own, "summary", context, keys);
    };
  } else if (is_composite && contrast.summary.r.size() < 8) {
    block.at("r").fail("composite likelihood needs at least 8 distances to group the pairs by.",
                       "Write it like {max: 100}.");
  }
  if (block.has("q")) contrast.q = block.at("q").positive();
  if (block.has("p")) contrast.p = block.at("p").positive();
  if (const Setting* errors = block.find("std_error"))
    options_.errors = std::array{ErrorMethod::automatic, ErrorMethod::bootstrap, ErrorMethod::none}.at(
        errors->choice({"auto", "bootstrap", "none"}));
  options_.fixed_count = model().gibbs.has_value();  // K says nothing of beta
}

std::vector<double> Estimator::truth(const Simulation& simulation, const Setting& source_setting) const {
  std::vector<double> result(names_.size(), undefined);
  // What is profiled, or taken from the closest pair, is first given the simulated value.
  Candidate candidate = candidates_[0];
  candidate.values.clear();
  for (const char* key : {"r", "c"}) {
    if (!is_profiled() || !block_.at("profile").has(key)) continue;
    Names names;
    Names simulated;
    std::array<std::vector<double>, 2> values;
    list_numbers(candidate.setting.at(key), key, "", names, values[0]);
    if (source_setting.has(key)) list_numbers(source_setting.at(key), key, "", simulated, values[1]);
    if (simulated == names) candidate.setting.set(key, source_setting.at(key));
    append(candidate.values, simulated == names ? values[1] : std::vector(names.size(), undefined));
  }
  const std::vector<double> cores = hard_core_key_.empty() ? std::vector<double>{} : simulated_cores(simulation.model);
  try {
    if (is_profiled()) candidate.model = read_model(candidate.setting, offered_, covariates_);
    candidate.model = with_hard_core(candidate, cores);
  } catch (const InputError&) {
    return result;  // the fitted family has no such member
  }
  const Member member = find_member({candidate.model, fitted_, options_.fixed_count, covariates_}, simulation);
  result.clear();
  for (const std::size_t k : reported_) result.push_back(member.values[k]);
  if (model().has_trend_last && !model().trend_terms.empty()) result.push_back(member.intensity);
  if (member.is_whole) {
    append(result, candidate.values);
    append(result, cores);
  }
  result.resize(names_.size(), undefined);
  return result;
}

std::vector<double> Estimator::simulated_cores(const Model& source) const {
  const auto own = [&](std::size_t type) {
    return model().types.empty() ? fitted_.is_any() ? 0 : fitted_.members()[0] : index_of(types_, model().types[type]);
  };
  std::vector<double> cores;
  for (std::size_t a = 0; a < model().type_count(); ++a) {
    for (std::size_t b = a; b < model().type_count(); ++b)
      cores.push_back(source.gibbs && !source.gibbs->hard_core.empty() ? source.gibbs->hard_core[own(a)][own(b)] : 0);
  }
  return cores;
}

}  // namespace stipple
