#include "fits/family.hpp"

#include <fmt/format.h>

#include "fits/truth.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"
#include "process/trend_terms.hpp"
#include "support/error.hpp"
#include "support/spaced.hpp"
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

Names keys_to_profile(const Setting& profile, const Setting& model) {
  Names keys{"r", "c"};
  if (model_entry(model).constants_key.empty() || !profile.is_mapping()) {
    profile.allow(keys);
    return keys;
  }
  keys.clear();
  for (const Setting& item : profile.items) keys.push_back(item.key);
  std::ranges::sort(keys);
  if (profile.has("hard_core"))
    profile.at("hard_core").fail("a hard core is not profiled.", "Write `hard_core: estimate` in the model.");
  return keys;
}

/// The key of the model's mapping in which a profiled name belongs; nothing if it is a key of the model itself.
std::string holder_of(const Setting& model, const std::string& name) {
  return name == "reach" ? "" : model_entry(model).constants_key;
}

const Setting* find_profiled(const Setting& model, const std::string& name) {
  return model.near(holder_of(model, name)).find(name);
}

void set_profiled(Setting& model, const std::string& name, const Setting& value) {
  const std::string key = holder_of(model, name);
  Setting holder = key.empty() ? value : model.has(key) ? model.at(key) : Setting::mapping();
  if (!key.empty()) holder.set(name, value);
  model.set(key.empty() ? name : key, holder);
}

}  // namespace

ModelFamily::ModelFamily(const Setting& block, const FitContext& context)
    : types_(context.patterns.types), covariates_(context.covariates) {
  read_fitted_types(block);
  read_candidates(block);
  for (const std::size_t used : covariates_of(model())) {
    const std::optional<TypeSet>& others = covariates_[used].distance_to;
    if (others && others->meets(fitted_))
      block.near("type").fail(fmt::format("`{}` is the distance to points that the fit is of.", covariates_[used].name),
                              "Name the types to fit with `type`, beside `model`.");
  }
}

void ModelFamily::read_fitted_types(const Setting& block) {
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

void ModelFamily::read_candidates(const Setting& block) {
  Setting base = block.at("model");
  if (base.is_scalar()) {
    base.kind = Setting::Kind::mapping;
    base.set("name", block.at("model"));
  }
  const bool is_alone = model_entry(base).is_hard_core;
  if (const char* key = is_alone ? "r" : "hard_core"; base.has(key) && base.at(key).scalar == "estimate") {
    core_ = is_alone ? Core::estimated_alone : Core::estimated;
    base.set(key, Setting::of(is_alone ? 1e-100 : 0));
  }
  candidates_ = {{base}};
  if (const Setting* profile = block.find("profile")) {
    for (const std::string& name : keys_to_profile(*profile, base)) {
      if (!profile->has(name)) continue;
      const Setting values = spelt_out(profile->at(name));
      if (find_profiled(base, name) != nullptr)
        values.fail(fmt::format("`{}` is both profiled and given in the model.", name), "Remove it from the model.");
      if (candidates_.size() * values.list().size() > most_candidates) {
        values.fail(fmt::format("`profile` has more than the limit of {} combinations.", most_candidates),
                    "Give fewer values.");
      }
      std::vector<Candidate> longer;
      Names names;
      for (const Candidate& shorter : candidates_) {
        for (const Setting& value : values.list()) {
          Candidate& candidate = longer.emplace_back(shorter);
          set_profiled(candidate.setting, name, value);
          names.clear();
          list_numbers(value, name, "", names, candidate.values);
          if (candidate.values.size() != longer[0].values.size())
            value.fail("the profiled values differ in shape.", "Give each the same number of entries.");
        }
      }
      profiled_keys_.emplace_back(name);
      append(profiled_, names);
      candidates_ = std::move(longer);
    }
  }
  for (Candidate& candidate : candidates_) candidate.model = read_model(candidate.setting, offered_, covariates_);
}

std::vector<std::size_t> ModelFamily::open_places(bool has_fixed_count) const {
  std::vector<std::size_t> places;
  for (std::size_t k = has_fixed_count ? model().type_count() : 0; k < model().parameters.size(); ++k) {
    if (std::isnan(model().parameters[k].value)) places.push_back(k);
  }
  return places;
}

std::vector<Parameter> ModelFamily::estimands(bool has_fixed_count) const {
  using enum Parameter::Role;
  std::vector<Parameter> result;
  for (const std::size_t k : open_places(has_fixed_count)) {
    Parameter& own = result.emplace_back(model().parameters[k]);
    if (!profiled_.empty()) own.inner_radius = own.outer_radius = undefined;  // they differ from pattern to pattern
  }
  for (const std::string& name : profiled_) result.push_back({.name = name, .role = structure});
  if (model().has_trend_last && !model().trend_terms.empty()) result.push_back({.name = "intensity", .role = activity});
  for (std::size_t a = 0; a < model().type_count() && core_ != Core::given; ++a) {
    for (std::size_t b = a; b < model().type_count(); ++b) {
      const std::string pair = model().types.empty() ? "" : "[" + model().types[a] + "," + model().types[b] + "]";
      result.push_back({.name = (core_ == Core::estimated_alone ? "r" : "hard_core") + pair, .role = structure});
    }
  }
  return result;
}

std::optional<Model> ModelFamily::with_hard_core(Model model, std::span<const double> cores) const {
  if (core_ == Core::given) return model;
  const std::size_t types = model.type_count();
  Matrix matrix(types, std::vector<double>(types));
  for (std::size_t a = 0; a < types; ++a) {
    for (std::size_t b = 0; b < types; ++b) matrix[a][b] = cores[pair_index(types, a, b)];
  }
  return model.set_hard_core(model, matrix) ? std::optional(std::move(model)) : std::nullopt;
}

Model ModelFamily::with_structure(std::span<const double> values) const {
  const auto chosen = std::ranges::find_if(candidates_, [&](const Candidate& candidate) {
    return std::ranges::equal(candidate.values, values.first(profiled_.size()));
  });
  return with_hard_core(chosen->model, values.subspan(profiled_.size())).value();
}

std::vector<double> ModelFamily::truth(const Simulation& simulation, const Setting& source,
                                       bool has_fixed_count) const {
  const std::size_t size = estimands(has_fixed_count).size();
  std::vector<double> result(size, undefined);
  // What is profiled, or taken from the closest pair, is first given the simulated value.
  Candidate candidate = candidates_[0];
  candidate.values.clear();
  for (const std::string& key : profiled_keys_) {
    Names names;
    Names simulated;
    std::array<std::vector<double>, 2> values;
    const Setting* const known = source.near(holder_of(candidate.setting, key)).find(key);
    list_numbers(*find_profiled(candidate.setting, key), key, "", names, values[0]);
    if (known != nullptr) list_numbers(*known, key, "", simulated, values[1]);
    if (known != nullptr && simulated == names) set_profiled(candidate.setting, key, *known);
    append(candidate.values, simulated == names ? values[1] : std::vector(names.size(), undefined));
  }
  try {
    if (!profiled_.empty()) candidate.model = read_model(candidate.setting, offered_, covariates_);
  } catch (const InputError&) {
    return result;  // the family has no such member
  }
  const std::vector<double> cores = core_ == Core::given ? std::vector<double>{} : simulated_cores(simulation.model);
  const std::optional<Model> nearest = with_hard_core(candidate.model, cores);
  if (!nearest) return result;
  const Member member = find_member({*nearest, fitted_, has_fixed_count, covariates_}, simulation);
  result.clear();
  for (const std::size_t k : open_places(has_fixed_count)) result.push_back(member.values[k]);
  if (model().has_trend_last && !model().trend_terms.empty()) result.push_back(member.intensity);
  if (member.is_whole) {
    append(result, candidate.values);
    append(result, cores);
  }
  result.resize(size, undefined);
  return result;
}

std::vector<double> ModelFamily::simulated_cores(const Model& source) const {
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
