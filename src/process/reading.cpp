#include "process/reading.hpp"

#include <fmt/format.h>

#include "support/limits.hpp"
#include "support/names.hpp"

namespace stipple {

Parameter read_parameter(const Setting& model, const std::string& key) {
  return {key, model.has(key) ? model.at(key).positive() : undefined};
}

const Setting* find_gamma(const Setting& model) {
  if (model.has("gamma") && model.has("log_gamma")) {
    model.at("log_gamma").fail("both `gamma` and `log_gamma` are given.", "Keep one.");
  }
  return model.has("gamma") ? model.find("gamma") : model.find("log_gamma");
}

double read_gamma(const Setting* value, bool zero_allowed) {
  if (value == nullptr || value->kind == Setting::Kind::empty) return undefined;
  if (value->key != "log_gamma") return zero_allowed ? value->non_negative() : value->positive();
  if (std::abs(value->number()) > 500) value->fail("`log_gamma` is out of range.", "Give -500 to 500.");
  return std::exp(value->number());
}

std::vector<Setting> by_annulus(const Setting& setting, std::size_t annuli) {
  const std::vector<Setting> values = setting.one_or_many();
  if (values.size() != annuli) {
    setting.fail(fmt::format("`{}` has {} but `r` has {}.", setting.key, counted(std::ssize(values), "value"), annuli),
                 "Give one for each annulus. To try several values, use `sweep`, or `profile` in a fit.");
  }
  return values;
}

std::vector<double> read_outer_radii(const Setting& model) {
  std::vector<double> radii;
  for (const Setting& r : model.at("r").one_or_many()) {
    if (r.positive() <= (radii.empty() ? 0 : radii.back()))
      r.fail("the values of `r` must increase.", "They are the outer radii of the annuli.");
    radii.push_back(r.positive());
  }
  return radii;
}

std::vector<Parameter> read_annulus_gammas(const Setting& model, std::size_t annuli, bool zero_allowed) {
  const Setting* const given = find_gamma(model);
  const std::vector<Setting> values = given != nullptr ? by_annulus(*given, annuli) : std::vector<Setting>(annuli);
  std::vector<Parameter> gammas;
  for (std::size_t k = 0; k < annuli; ++k)
    gammas.push_back(Parameter::factor(annuli == 1 ? "gamma" : fmt::format("gamma[{}]", k + 1),
                                       read_gamma(&values[k], zero_allowed)));
  return gammas;
}

Model read_first_order(const Setting& model, Names types, const std::string& key) {
  Model result{.types = std::move(types)};
  if (result.types.empty()) result.parameters.push_back(read_parameter(model, key));
  const Setting* const given = model.find(key);
  if (!result.types.empty() && given != nullptr && given->is_mapping()) given->allow(result.types);
  for (std::size_t i = 0; i < result.types.size(); ++i) {
    const Setting* value = given;
    if (given != nullptr && given->is_mapping()) value = given->find(result.types[i]);
    if (given != nullptr && given->is_list()) {
      if (given->items.size() != result.types.size()) {
        given->fail(fmt::format("`{}` needs one value for each type.", key),
                    "The types are " + join(result.types) + ".");
      }
      value = &given->items[i];
    }
    result.parameters.push_back({key + "[" + result.types[i] + "]", value != nullptr ? value->positive() : undefined});
  }
  for (Parameter& activity : result.parameters) activity.role = Parameter::Role::activity;
  return result;
}

Model read_beta_and_gamma(const Setting& model, bool zero_allowed) {
  Model result = read_first_order(model);
  result.parameters.push_back(Parameter::factor("gamma", read_gamma(find_gamma(model), zero_allowed)));
  return result;
}

Names read_types(const Setting& model, const std::string& key, const Names& given) {
  Names types = given;
  if (model.has("types")) {
    types = model.at("types").names();
    for (std::string& type : types) {
      if (const int own = find_name(given, type); own >= 0 && !model.near(key).has(type)) type = given[own];
    }
  } else if (model.has(key) && model.at(key).is_mapping()) {
    types.clear();
    for (const Setting& item : model.at(key).items) types.push_back(item.key);
  }
  if (std::ssize(types) > limits::types) {
    model.near("types").fail(fmt::format("`types` has more than the limit of {}.", limits::types), "Merge some types.");
  }
  return types;
}

Names read_two_types(const Setting& model) {
  Names types = read_types(model, "types", {"1", "2"});
  if (types.size() != 2) model.near("types").fail("this model has two types.", "Name both, as in `types: [A, B]`.");
  return types;
}

Matrix read_matrix(const Setting& setting, std::size_t types, const std::function<double(const Setting&)>& read) {
  const std::string remedy = fmt::format("Give one number, or a symmetric matrix of {0} rows of {0}.", types);
  if (setting.is_list() && setting.items.size() != types)
    setting.fail("`" + setting.key + "` has the wrong size.", remedy);
  Matrix matrix(types, std::vector<double>(types));
  for (std::size_t i = 0; i < types; ++i) {
    if (setting.is_list() && (!setting.items[i].is_list() || setting.items[i].items.size() != types)) {
      setting.items[i].fail(fmt::format("row {} of `{}` has the wrong size.", i + 1, setting.key), remedy);
    }
    for (std::size_t j = 0; j < types; ++j) {
      matrix[i][j] = read(setting.is_list() ? setting.items[i].items[j] : setting);
      if (j < i && matrix[i][j] != matrix[j][i] && !(std::isnan(matrix[i][j]) && std::isnan(matrix[j][i]))) {
        setting.fail(fmt::format("`{}` differs between row {} and column {}.", setting.key, i + 1, i + 1), remedy);
      }
    }
  }
  return matrix;
}

bool lists_by_type(const Setting& model) {
  if (model.has("types") || (model.has("beta") && model.at("beta").is_mapping())) return false;
  return std::ranges::any_of(model.items, [](const Setting& item) {
    if (!item.is_list() || item.items.empty()) return false;
    if (item.key == "components") return std::ranges::any_of(item.items, lists_by_type);
    return item.items[0].is_list() || item.key == "beta" || item.key == "intensity";
  });
}

bool fit_lists_by_type(const Setting& fit) {
  const auto has_matrices = [](const Setting& values) {
    return !values.items.empty() && values.items[0].is_list() && !values.items[0].items.empty() &&
           values.items[0].items[0].is_list();
  };
  return lists_by_type(fit.at("model")) ||
         (fit.has("profile") && std::ranges::any_of(fit.at("profile").items, has_matrices));
}

Setting with_listed_matrices(Setting model, const Names& given) {
  for (const char* key : {"r", "c", "gamma", "log_gamma", "hard_core"}) {
    const Setting* const named = model.find(key);
    if (named == nullptr || !named->is_mapping() || named->items.empty() || !named->items[0].is_mapping()) continue;
    const Names types = read_types(model, "beta", given);
    if (types.empty())
      named->fail(fmt::format("`{}` names types, and the model has none.", key), "List them under `types`.");
    const auto entry = [&](const Setting& within, const std::string& type) -> const Setting& {
      Names names;
      for (const Setting& item : within.items) names.push_back(item.key);
      const int found = find_name(names, type);
      if (found < 0)
        within.fail(fmt::format("`{}` has no row or no column for the type `{}`.", key, excerpt(type)),
                    "Give it one for each of: " + join(types) + ".");
      return within.items[found];
    };
    Setting matrix{.kind = Setting::Kind::list, .file = named->file, .line = named->line};
    const Setting blank = matrix;
    for (const std::string& row : types) {
      Setting& own = matrix.items.emplace_back(blank);
      for (const std::string& column : types) own.items.push_back(entry(entry(*named, row), column));
    }
    model.set(key, std::move(matrix));
  }
  return model;
}

std::vector<Parameter> read_pair_gammas(const Setting& model, const Names& types, bool zero_allowed) {
  const Setting* const given = find_gamma(model);
  const Matrix gamma = read_matrix(given != nullptr ? *given : Setting{}, types.size(),
                                   [&](const Setting& value) { return read_gamma(&value, zero_allowed); });
  std::vector<Parameter> gammas;
  for (std::size_t a = 0; a < types.size(); ++a) {
    for (std::size_t b = a; b < types.size(); ++b)
      gammas.push_back(Parameter::factor("gamma[" + types[a] + "," + types[b] + "]", gamma[a][b]));
  }
  return gammas;
}

std::vector<Key> with_trend_keys(std::vector<Key> keys) {
  keys.push_back(
      {"trend",
       "log-linear in x, y and covariates: {x: 1, elev: 0.02}, or [xy, elev, \"elev^2\", \"elev*type\"] to estimate"});
  keys.push_back({"offset", "a term whose coefficient is 1, such as \"log(population)\""});
  keys.push_back({"trend_origin", "[x, y] from which the trend measures; [0, 0] by default"});
  return keys;
}

Key beta_key() { return {"beta", "activity; not needed when the count is fixed"}; }

std::vector<Key> gibbs_keys(const std::vector<Key>& own) {
  std::vector<Key> keys{beta_key(),
                        {"gamma", "strength of interaction; 1 is none"},
                        {"log_gamma", "the logarithm of gamma, in its place"}};
  append(keys, own);
  return with_trend_keys(keys);
}

std::string unstable_above_one(const Model& model) {
  const double gamma = model.parameters.at(model.place_of(Parameter::Role::factor)).value;
  return gamma > 1 ? fmt::format("{} with gamma {:g} has no density", model.name, gamma) : "";
}

}  // namespace stipple
